"""Pages, rendered on the server. They hold no scripts."""

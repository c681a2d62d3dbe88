"""Files that users give us: their formats, and what their rows mean for the books."""

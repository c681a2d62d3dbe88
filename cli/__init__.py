"""The `poolbook` command."""

"""Results as tables, workbooks and charts."""

"""What can be read from the books. Each module has one report and its typed result."""

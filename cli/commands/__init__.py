"""One module for each command word."""

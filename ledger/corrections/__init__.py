"""Undoing a write, whatever facts it held."""

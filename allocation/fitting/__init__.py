"""Frequencies and laws of a loss, estimated from history."""

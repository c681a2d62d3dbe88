"""The books of a mutual insurance pool."""

"""Members: who is covered, when and on what terms, and what they pay in for it."""

"""Frequencies and laws of a loss, estimated from history.

Whatever changes the law of a loss also changes who bears a huge claim, and noise must not decide
that. So a class or a member gets a law or a scale of its own only on clear evidence: evidence that
chance alone would give less often than `CHANCE`.
"""

CHANCE = 0.0005

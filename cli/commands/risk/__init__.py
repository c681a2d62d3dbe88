"""`risk`: what may happen."""

from cli.commands.risk.default import risk

__all__ = ["risk"]

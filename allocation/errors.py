"""The one error that the mathematics raises for bad input."""


class ParameterError(ValueError):
    """A parameter is missing, unknown or out of range. The message names it."""

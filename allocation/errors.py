"""What the mathematics raises for bad input."""

from collections.abc import Iterable


class ParameterError(ValueError):
    """A parameter is missing, unknown or out of range. The message names it."""


def require_type(value: object, kind: type, name: str) -> None:
    """Raises a TypeError that names the argument, before it can fail somewhere deep inside."""
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be of type {kind.__name__}, not {type(value).__name__}.")


def require_each(values: Iterable[object], kind: type, name: str) -> None:
    """As `require_type`, for each of several."""
    for value in values:
        require_type(value, kind, f"each of {name}")

"""Sentences and warnings for people. Users' text stays text in them."""

from collections.abc import Iterable

import click

_WARNINGS_SHOWN = 10


def warn(message: str) -> None:
    click.echo(f"Warning: {printable(message)}", err=True)


def printable(text: str) -> str:
    """So that a name cannot move the cursor or start a line of its own."""
    if text.isprintable():
        return text
    return "".join(
        c if c.isprintable() or c in "\u00a0\u200c\u200d\u202f\u3000" else ascii(c)[1:-1]
        for c in text
    )


def warn_all(warnings: Iterable[str]) -> None:
    listed = list(warnings)
    for warning in listed[:_WARNINGS_SHOWN]:
        warn(warning)
    if len(listed) > _WARNINGS_SHOWN:
        warn(f"... and {len(listed) - _WARNINGS_SHOWN:,} more.")


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def fingerprint_lines(events: int, head: str) -> list[str]:
    """The hash of the journal's last event, under words that say what it is for."""
    return [f"Fingerprint of the books after {count(events, 'event')}, for the auditor:", head]


def sentences(*texts: str, width: int = 80) -> list[str]:
    """A paragraph, cut into lines for a page."""
    from textwrap import wrap

    return wrap(printable(" ".join(texts)), width, break_long_words=False, break_on_hyphens=False)

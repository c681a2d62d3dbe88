"""Reads terms from a TOML file, or takes them as a mapping of the same shape.

Python's TOML parser needs time and memory by the square of a key's parts, so a file's keys and
numbers are measured before it is parsed.
"""

import os
import re
import tomllib
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

import msgspec

from ledger.imports.formats import Source, read_text
from ledger.terms.checks import checked_terms, inside
from ledger.terms.model import Terms
from ledger.values import limits
from ledger.values.errors import Refusal, quoted
from ledger.values.money import Currency
from ledger.values.names import spelt_as

TermsLike = Source | Mapping[str, Any] | Terms

_KEY_PARTS = limits.TERMS_NESTING + 8  # classes.city.severity, and then the parts of mixtures
_WORD_CHARACTERS = 1_000
_TABLES = 100_000
# A text that is never closed runs to where the parser would give up, so none is scanned twice.
_TEXT_OR_COMMENT = re.compile(
    r'"""(?:[^"\\]|\\.|"(?!""))*+(?:"{3,5})?'
    r"|'''(?:[^']|'(?!''))*+(?:'{3,5})?"
    r'|"(?:[^"\\\n]|\\.)*+"?'
    r"|'[^'\n]*+'?|#[^\n]*",
    re.DOTALL,
)
_WORD = re.compile(r"[^\s=,\[\]{}]+")


def load_terms(
    source: TermsLike, currency: Currency | None = None, *, classes: Iterable[str] = ()
) -> Terms:
    """`currency` is that of an existing ledger, whose digits never change.

    A class that differs from one of its `classes` only in letter case takes that one's spelling.
    """
    terms = _checked(source, currency)
    names = spelt_as(list(terms.classes), classes)
    if len(set(names)) < len(names):  # the terms themselves tell classes apart by case
        return terms
    return msgspec.structs.replace(
        terms, classes=dict(zip(names, terms.classes.values(), strict=True))
    )


def _checked(source: TermsLike, currency: Currency | None) -> Terms:
    if isinstance(source, Terms | Mapping):
        return checked_terms(source, currency)
    text = read_text(source, limit_bytes=limits.TERMS_BYTES)
    name = os.fspath(source) if isinstance(source, str | os.PathLike) else source.name
    with inside(name):
        _validate_size(text)
        try:
            document = tomllib.loads(text, parse_float=Decimal)
        except RecursionError:
            raise Refusal(f"it is nested more than {limits.TERMS_NESTING} deep.") from None
        except (ValueError, ArithmeticError) as error:
            raise Refusal(f"it is not valid TOML: {error}.{_line_at(error, text)}") from None
    return checked_terms(document, currency, name)


def _validate_size(text: str) -> None:
    """Refuses keys, numbers and counts of tables that no terms need."""
    # Text in quotes becomes one letter, so that it still counts as a part of a key.
    bare = _TEXT_OR_COMMENT.sub(lambda found: "x" + "\n" * found[0].count("\n"), text)
    tables = bare.count("{") + bare.count("[")
    for word in _WORD.finditer(re.sub(r"[ \t]+", " ", bare).replace(" .", ".").replace(". ", ".")):
        dots = word[0].count(".")
        tables += dots if dots > 1 else 0  # one may be a decimal point
        if dots >= _KEY_PARTS or len(word[0]) > _WORD_CHARACTERS:
            line = 1 + word.string.count("\n", 0, word.start())
            raise Refusal(
                f"line {line} has a key of more than {_KEY_PARTS} parts, or a key or number of "
                f"more than {_WORD_CHARACTERS:,} characters."
            )
    if tables > _TABLES:
        raise Refusal(f"it has more than {_TABLES:,} tables and lists.")


def _line_at(error: Exception, text: str) -> str:
    place = re.search(r"at line (\d+)", str(error))
    if place is None:
        return ""
    line = text.split("\n")[int(place[1]) - 1].strip()
    return (
        f' The line is {quoted(line)}. Write numbers as 0.2, dates as 2025-01-31, text as "city".'
    )

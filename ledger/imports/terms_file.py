"""Reads terms from a TOML file, or takes them as a mapping of the same shape."""

import os
import re
import tomllib
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from ledger.imports.formats import Source, read_text
from ledger.terms.checks import checked_terms, inside
from ledger.terms.model import Terms
from ledger.values import limits
from ledger.values.errors import Refusal, quoted
from ledger.values.money import Currency

TermsLike = Source | Mapping[str, Any] | Terms


def load_terms(source: TermsLike, currency: Currency | None = None) -> Terms:
    """`currency` is that of an existing ledger, whose digits never change."""
    if isinstance(source, Terms | Mapping):
        return checked_terms(source, currency)
    text = read_text(source, limit_bytes=limits.TERMS_BYTES)
    name = os.fspath(source) if isinstance(source, str | os.PathLike) else source.name
    with inside(name):
        try:
            document = tomllib.loads(text, parse_float=Decimal)
        except RecursionError:
            raise Refusal(f"it is nested more than {limits.TERMS_NESTING} deep.") from None
        except (ValueError, ArithmeticError) as error:
            raise Refusal(f"it is not valid TOML: {error}.{_line_at(error, text)}") from None
    return checked_terms(document, currency, name)


def _line_at(error: Exception, text: str) -> str:
    place = re.search(r"at line (\d+)", str(error))
    if place is None:
        return ""
    line = text.split("\n")[int(place[1]) - 1].strip()
    return (
        f' The line is {quoted(line)}. Write numbers as 0.2, dates as 2025-01-31, text as "city".'
    )

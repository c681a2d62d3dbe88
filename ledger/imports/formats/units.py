"""What a header, or a row of units under it, says about the values in a column.

"Amount (EUR)", "%" and "dd/mm/yyyy" agree with the field and help to read it. "Amount (USD)" in a
euro pool, "in thousands" and "per month" would make every figure wrong, so they are refused.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ledger.imports.formats.cells import Cell, Header, plain, words_of
from ledger.imports.formats.currencies import denotes, has_symbol, is_code, is_currency
from ledger.imports.formats.records import Field
from ledger.values.errors import Refusal, quoted

_BRACKETED = re.compile(r"[(\[] ?([^()\[\]]*?) ?[)\]]")
_A_YEAR = r"(?:per|a|each|/|1/) ?(?:year|yr|y|a|annum)|p\.? ?a\.?|yearly|annual"
_YEARLY = re.compile(rf"(?:(?P<what>.*?) ?)??(?:{_A_YEAR})")
_NOT_A_YEAR = re.compile(r"(?:per |/ ?)(?:month|week|day|quarter)|monthly|weekly|daily|quarterly")
_SCALED = re.compile(
    r"\b(?:thousands?|millions?|lakhs?|crores?|000s?|tsd|mio|cents|pence|minor units?)\b"
    r"|\b[kt](?:eur|usd|chf|gbp|sek|nok|dkk)\b|\b[km] ?[$€£]|[$€£] ?[km]\b|\((?:cent|k)\)"
)
_DATE_PATTERN = re.compile(
    r"\b(dd?|tt|jj|mm?m?|yy|yyyy|jjjj|aaaa)[-/. ](mm?m?|dd?)[-/. ](dd?|yy|yyyy|jj|jjjj|aa|aaaa)\b"
)
_PERCENT = re.compile(r"%|\bper ?cent(?:age)?\b|\bpct\b")
_DESCRIPTION = re.compile(
    r"-*|id|no\.?|nr\.?|#|n/a|code|name|text|string|number|numeric|decimal|integer|date|iso|days?"
    r"|years?|money|currency|amount|count|claims|fraction|ratio|factor|units?|required|optional"
)
# Codes that are also words, and so name a currency only in brackets.
_EVERYDAY = {"all", "bam", "bob", "cop", "cup", "gel", "mad", "mop", "pen", "sos", "top", "try"}


@dataclass(frozen=True)
class Units:
    """`last_row` is the header's, or that of the units under it."""

    last_row: int
    date_orders: dict[Field, str]
    in_percent: set[Field]


def is_own_unit(words: str, field: Field, currency: str) -> bool:
    """Whether what follows a field's name in a header, such as "(EUR)", leaves it that field."""
    unit = words.strip("()[] ,").removeprefix("in ")
    yearly = _YEARLY.fullmatch(unit) if field.yearly else None
    if field.kind == "money":
        unit = yearly["what"] if yearly else unit
        return denotes(unit, currency) if unit else bool(yearly)
    if field.kind == "date":
        return _DATE_PATTERN.fullmatch(unit) is not None
    return field.kind == "number" and (unit == "%" or bool(yearly and not yearly["what"]))


def unit_fault(words: str, field: Field, currency: str) -> str | None:
    """Why a column with this header or unit cannot be the field, to follow "the column is"."""
    key = plain(words)
    if field.yearly and (found := _NOT_A_YEAR.search(key)):
        return f"given {quoted(found[0])}, but {field.name} is for a year"
    if field.kind != "money":
        return None
    if found := _SCALED.search(key):
        return f"in {quoted(found[0])}, but amounts must be in whole {currency}"
    marked = [word for part in _BRACKETED.findall(key) for word in re.split(r"[ /,]", part)]
    signs = [word for word in marked if is_currency(word)]
    for word in re.findall(r"[^ ()\[\]/,:.-]+", key):
        if is_code(word) and word not in _EVERYDAY:
            signs.append(word)
        elif has_symbol(word):
            signs.append(word if len(word) <= 3 else "".join(filter(has_symbol, word)))
    if signs and not any(denotes(sign, currency) for sign in signs):
        return f"in {signs[0].upper()}, but the currency is {currency}"
    return None


def read_units(
    name: str, header: Header, fields: Sequence[Field], currency: str, warnings: list[str]
) -> Units:
    """Checks each field's unit, and finds the row of units if there is one."""
    below = ((n, cells) for n, cells in header.sheet.top if n > header.row)
    row, cells = next(((n, cells) for n, cells in below if any(map(words_of, cells))), (0, ()))
    under = {field: _at(cells, header.places[field.name][0]) for field in fields}
    if _are_units(under):
        warnings.append(f"{name}: skipped row {row}, which holds the units.")
    else:
        row, under = header.row, {}
    units = Units(row, {}, set())
    for field in fields:
        title = header.titles[header.places[field.name][0]]
        unit = f"({under[field].strip('()[]')})" if under.get(field) else ""
        if cause := unit_fault(title, field, currency) or unit_fault(unit, field, currency):
            raise Refusal(f"{name}, row {row}: column {quoted(title)} is {cause}.")
        said = plain(f"{title} {unit}")
        if field.kind == "date" and (pattern := _DATE_PATTERN.search(said)):
            order = "mdy" if "m" in pattern[1] else "dmy" if len(pattern[3]) > 2 else ""
            units.date_orders[field] = order or ("ymd" if "d" in pattern[3] else "dmy")
        elif field.kind == "number" and _PERCENT.search(said):
            units.in_percent.add(field)
    return units


def _at(cells: Sequence[Cell], place: int) -> str:
    return words_of(cells[place]) if place < len(cells) else ""


def _are_units(under: dict[Field, str]) -> bool:
    """Whether a row has a unit where a figure or a date belongs, and nothing that is a record's."""
    typed = [words for field, words in under.items() if field.kind not in ("id", "text")]
    ids = [words for field, words in under.items() if field.kind == "id"]
    named = all(
        _DESCRIPTION.fullmatch(plain(words)) or _BRACKETED.fullmatch(words) for words in ids
    )
    return named and any(words.strip("-") for words in typed) and all(map(_is_unit, typed))


def _is_unit(words: str) -> bool:
    key = plain(words)
    if re.search(r"\d", re.sub(r"^[(\[]?1/(?=\D)|(?<!\d)(?<!\d[.,' ])000s?", "", key)):
        return False
    unit = key.strip("()[] ").removeprefix("in ")
    return bool(
        _BRACKETED.fullmatch(key)
        or is_currency(unit)
        or any(pattern.fullmatch(unit) for pattern in (_DESCRIPTION, _YEARLY, _DATE_PATTERN))
        or any(pattern.search(unit) for pattern in (_PERCENT, _SCALED, _NOT_A_YEAR))
    )

"""Which row is the header, and which column is which field."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

from ledger.imports.formats.cells import Cell, Fault, Sheet, trimmed
from ledger.imports.formats.currencies import denotes
from ledger.imports.formats.records import Field
from ledger.values.errors import Refusal, quoted

_HEADERS_SHOWN = 15
_HEADER_CHARACTERS = 200
_COLUMNS = 16_384
_WITH_UNIT = re.compile(r"(.+?) ?[(\[] ?(?:in )?([^()\[\]]+?) ?[)\]]")


@dataclass(frozen=True)
class Header:
    """A row of `sheet` taken as the header. `places` has the columns that fit each field."""

    sheet: Sheet
    row: int
    titles: list[str]
    places: dict[str, list[int]]


def plain(title: str) -> str:
    """A header with case, spacing and underscores set aside."""
    folded = unicodedata.normalize("NFKC", title[:_HEADER_CHARACTERS]).casefold()
    return " ".join(folded.replace("_", " ").split())


def find_header(
    name: str,
    sheets: Sequence[Sheet],
    fields: Sequence[Field],
    renamed: Mapping[str, str],
    currency: str,
) -> Header:
    """The first row that names every required field, in the only sheet that has such a row."""
    needed = [field.name for field in fields if field.required or field.name in renamed]
    complete: list[Header] = []
    partial: list[Header] = []
    for sheet in sheets:
        for row, cells in sheet.top:
            titles = [_title(cell) for cell in cells[:_COLUMNS]]
            header = Header(sheet, row, titles, _places(titles, fields, renamed, currency))
            if header.places and all(ours in header.places for ours in needed):
                complete.append(header)
                break
            if any(titles):
                partial.append(header)
    if not complete:
        raise _no_header(name, partial, needed, renamed)
    if len(complete) > 1 and complete[0].sheet.delimiter is None:
        listed = ", ".join(quoted(header.sheet.title) for header in complete)
        raise Refusal(f"{name} has several sheets that fit: {listed}. Choose one with --sheet.")
    header = max(complete, key=lambda header: len(header.places))
    for ours, places in header.places.items():
        if len(places) > 1:
            raise Refusal(
                f"{name}, row {header.row}: columns {places[0] + 1} and {places[1] + 1} are both "
                f"named {quoted(renamed.get(ours, ours))}. Rename or remove one."
            )
    return header


def header_warnings(name: str, header: Header, fields: Sequence[Field]) -> list[str]:
    """What was passed over: rows above the header, and columns that are no field."""
    warnings = []
    if any(row < header.row and any(map(_title, cells)) for row, cells in header.sheet.top):
        warnings.append(f"{name}: the header is in row {header.row}; the rows above were skipped.")
    used = {places[0] for places in header.places.values()}
    absent = [field.name for field in fields if field.name not in header.places]
    ignored = []
    for place, title in enumerate(header.titles):
        if place in used or not title:
            continue
        if meant := _resembled(plain(title), absent):
            warnings.append(
                f"{name}: column {quoted(title)} was ignored. If it is {quoted(meant)}, "
                f"add --column {_option(meant, title)}."
            )
        else:
            ignored.append(title)
    if ignored:
        noun = "column" if len(ignored) == 1 else "columns"
        warnings.append(f"{name}: ignored the {noun} {_listed(ignored)}.")
    return warnings


def _title(cell: Cell) -> str:
    return "" if isinstance(cell, Fault) else trimmed(str(cell))


def _places(
    titles: Sequence[str], fields: Sequence[Field], renamed: Mapping[str, str], currency: str
) -> dict[str, list[int]]:
    keys = [plain(title) for title in titles]
    taken = {plain(theirs) for theirs in renamed.values()}
    found = {}
    for field in fields:
        theirs = renamed.get(field.name, field.name)
        wanted = plain(theirs)
        if wanted in taken and field.name not in renamed and not field.required:
            continue  # after amount=Payment, that column is not the payment's id too
        places = [
            place
            for place, key in enumerate(keys)
            if key == wanted or (field.kind == "money" and _in_currency(key, wanted, currency))
        ]
        if field.name in renamed:
            places = [place for place in places if titles[place] == theirs] or places
        if places:
            found[field.name] = places
    return found


def _in_currency(key: str, wanted: str, currency: str) -> bool:
    """Whether a header is like "Amount (EUR)"."""
    found = _WITH_UNIT.fullmatch(key) if key.startswith(wanted) else None
    return found is not None and found[1] == wanted and denotes(found[2], currency)


def _resembled(key: str, names: Sequence[str]) -> str | None:
    close = get_close_matches(key, names, n=1, cutoff=0.75)
    return close[0] if close else next((name for name in names if name in key.split()), None)


def _no_header(
    name: str, rows: Sequence[Header], needed: Sequence[str], renamed: Mapping[str, str]
) -> Refusal:
    if not rows:
        return Refusal(f"{name} is empty. It needs a header with {_listed(needed)}.")
    best = max(rows, key=lambda header: (len(header.places), sum(map(bool, header.titles))))
    missing = [ours for ours in needed if ours not in best.places] or ["field"]
    titles = [title for title in best.titles if title]
    place = f"{name}, sheet {quoted(best.sheet.title)}" if best.sheet.title else name
    sought = [renamed.get(ours, ours) for ours in missing]
    similar = (title for title in titles if _resembled(plain(title), [plain(sought[0])]))
    advice = f"Name the column to use with --column {_option(missing[0], next(similar, 'HEADER'))}."
    if len(titles) == 1 and best.sheet.delimiter:
        advice = "If the row holds several columns, name the mark between them with --delimiter."
    return Refusal(
        f"{place} has no column {_listed(sought)}. Row {best.row} has {_listed(titles)}. {advice}"
    )


def _option(ours: str, title: str) -> str:
    return f"{ours}={title}" if title.isidentifier() else f"{ours}={quoted(title)}"


def _listed(titles: Sequence[str]) -> str:
    more = len(titles) - _HEADERS_SHOWN
    return ", ".join(map(quoted, titles[:_HEADERS_SHOWN])) + (f" and {more} more" * (more > 0))

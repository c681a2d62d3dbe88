"""A first look at a table, for someone who will say which column is which.

It finds the header as a reading would, or else the row that comes nearest, and reads no further
than the first rows. A likely column is only offered: no reading ever takes one unasked.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from ledger.imports.formats.cells import words_of
from ledger.imports.formats.headers import find_header
from ledger.imports.formats.hints import Hints
from ledger.imports.formats.records import Field, NoHeader, ReadOptions, Upload
from ledger.imports.formats.sheets import candidate_sheets
from ledger.imports.formats.sources import load
from ledger.values import limits

_COLUMNS = 200
_VALUES = 3


@dataclass(frozen=True)
class Glance:
    """`found` and `likely` give titles by the names of fields."""

    sheets: tuple[str, ...] = ()  # of a workbook
    sheet: str = ""  # that was looked at
    samples: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # by title
    found: Mapping[str, str] = field(default_factory=dict)  # which a reading takes by itself
    likely: Mapping[str, str] = field(default_factory=dict)  # for others


def glance_at(
    upload: Upload, fields: Sequence[Field], currency: str, options: ReadOptions
) -> Glance:
    """Only the options for encoding, delimiter and sheet count.

    Of several sheets that fit equally, it looks at the first.
    """
    file = load(upload, limits.FILE_BYTES, limit_rows=limits.FILE_ROWS)
    sheets = candidate_sheets(file, options)
    titles: tuple[str, ...] = ()
    if sheets and sheets[0].delimiter is None:
        every = candidate_sheets(file, replace(options, sheet=None)) if options.sheet else sheets
        titles = tuple(sheet.title for sheet in every)
    headers = []
    for some in [[sheet] for sheet in sheets] if titles else [sheets]:
        try:
            headers.append((True, find_header(file.name, some, fields, {}, currency)))
        except NoHeader as refusal:
            headers += [(False, refusal.nearest)] if refusal.nearest else []
    _, header = max(headers, key=lambda pair: (pair[0], len(pair[1].places)))
    samples = {
        title: tuple(map(words_of, header.sample(place)[:_VALUES]))
        for place, title in enumerate(header.titles[:_COLUMNS])
        if title
    }
    found = {name: header.titles[places[0]] for name, places in header.places.items()}
    hints, likely = Hints(file.name, header, currency), {}
    free = [place for place in header.unused() if place < _COLUMNS]
    has_sides = {"debit", "credit"} <= found.keys()
    for each in fields:
        is_missing = each.required and each.name not in found and not (each.signed and has_sides)
        if is_missing and (place := hints.likeliest(each, each.name, free)) is not None:
            likely[each.name] = header.titles[place]
            free.remove(place)
    return Glance(titles, header.sheet.title, samples, found, likely)

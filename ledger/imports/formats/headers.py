"""Which row is the header, and which column is which field.

The header is the first row that names every required field, whatever stands above it. A title
names a field if it is the field's name, in any case and perhaps with its unit, or if the user says
so. A title that is only similar is never read: it gets a hint.
"""

from collections.abc import Mapping, Sequence

from ledger.imports.formats.cells import Header, Sheet, plain, unaccented, words_of
from ledger.imports.formats.hints import Hints, listed
from ledger.imports.formats.records import Field
from ledger.imports.formats.sides import CREDIT, DEBIT
from ledger.imports.formats.units import is_own_unit
from ledger.values.errors import Refusal, quoted

_COLUMNS = 16_384


def find_header(
    name: str,
    sheets: Sequence[Sheet],
    fields: Sequence[Field],
    renamed: Mapping[str, str],
    currency: str,
) -> Header:
    """The first row that names every required field, in the only sheet that has such a row."""
    complete: list[Header] = []
    partial: list[Header] = []
    for sheet in sheets:
        previous = None
        for row, cells in sheet.top:
            if cells is previous:  # a workbook may store one row for many
                continue
            previous = cells
            titles = [words_of(cell) for cell in cells[:_COLUMNS]]
            header = Header(sheet, row, titles, _places(titles, fields, renamed, currency))
            if header.places and not _missing(header, fields, renamed):
                complete.append(header)
                break
            if any(titles):
                partial.append(header)
    if not complete and not partial:
        needed = [field.name for field in fields if field.required]
        raise Refusal(f"{name} is empty. It needs a header with {listed(needed)}.")
    if not complete:
        best = max(partial, key=lambda header: (len(header.places), sum(map(bool, header.titles))))
        missing = _missing(best, fields, renamed) or fields[:1]
        raise Hints(name, best, currency).on_missing(missing, renamed)
    if len(complete) > 1 and complete[0].sheet.delimiter is None:
        fitting = ", ".join(quoted(header.sheet.title) for header in complete)
        raise Refusal(f"{name} has several sheets that fit: {fitting}. Choose one with --sheet.")
    return max(complete, key=lambda header: len(header.places))


def validate_header(name: str, header: Header, renamed: Mapping[str, str]) -> None:
    """Refuses a header in which two columns claim to be one field."""
    for ours, places in header.places.items():
        if len(places) > 1:
            raise Refusal(
                f"{name}, row {header.row}: columns {places[0] + 1} and {places[1] + 1} are both "
                f"named {quoted(renamed.get(ours, ours))}. Rename or remove one."
            )


def _missing(header: Header, fields: Sequence[Field], renamed: Mapping[str, str]) -> list[Field]:
    """Columns of debits and credits stand in for a signed amount, but only together."""
    pair = {DEBIT.name, CREDIT.name}
    needed = {field.name for field in fields if field.required} | renamed.keys()
    if pair & renamed.keys() or pair <= header.places.keys():
        needed -= {field.name for field in fields if field.signed} - renamed.keys()
        needed |= pair
    return [field for field in fields if field.name in needed - header.places.keys()]


def _places(
    titles: Sequence[str], fields: Sequence[Field], renamed: Mapping[str, str], currency: str
) -> dict[str, list[int]]:
    keys = {place: plain(title) for place, title in enumerate(titles) if title}
    # After amount=Payment, that column is not the payment's id too.
    taken = {plain(theirs) for theirs in renamed.values()}
    free = {place: key for place, key in keys.items() if key not in taken}
    found = {}
    for field in fields:
        theirs = renamed.get(field.name)
        wanted = plain(theirs or field.name)
        open_to = keys if theirs or field.required else free
        places = [place for place, key in open_to.items() if _names(key, wanted, field, currency)]
        if theirs:
            places = [place for place in places if titles[place] == theirs] or places
        elif not places and field.aliases:
            places = [
                place
                for place, key in free.items()
                if unaccented(key.partition(" (")[0]) in field.aliases
            ]
        # Beside "amount", a column "amount EUR" is another one.
        bare = [place for place in places if keys[place] == wanted or keys[place][-1:] in ")]"]
        if places and not (field.dispensable and not theirs and len(bare or places) > 1):
            found[field.name] = bare or places
    return found


def _names(key: str, wanted: str, field: Field, currency: str) -> bool:
    """Whether a title is the wanted one, or is like "Amount (EUR)"."""
    if not key.startswith(wanted):
        return False
    rest = key.removeprefix(wanted)
    return not rest or (not rest[0].isalnum() and is_own_unit(rest, field, currency))

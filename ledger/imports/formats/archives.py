"""What xlsx and ods share: a zip of XML parts, streamed within limits.

Workbook libraries lay a sheet out as a full rectangle, so that two distant cells exhaust memory,
and hand back a formula error as an empty cell. Hence the streaming here.
"""

import io
import math
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import lru_cache
from itertools import islice
from typing import IO
from urllib.parse import unquote
from xml.parsers import expat

from ledger.imports.formats.cells import Batch, Cell, Merge, Notes
from ledger.imports.formats.records import Upload
from ledger.values.errors import Refusal

UNPACKED_BYTES = 512 * 2**20
PACKING_RATIO = 200  # real sheets reach about 50
ROWS = 1_048_576
COLUMNS = 1_024
CELLS = 50_000_000  # in one sheet, counting the gaps between values
SHEETS = 200
PARTS = 50_000
MERGES = 1_000_000
NESTING = 64
CELL_CHARACTERS = 32_767

_SMALL_BYTES = 8 * 2**20  # below this, any ratio is harmless
_PIECE_BYTES = 2**15
_BATCH_ROWS = 512
_FLOAT_ERROR = timedelta(microseconds=900)  # 23:59:59.999 is meant as it is written


class PastLimit(Exception):
    """A workbook holds more of something than is read. The message says of what."""


@contextmanager
def guarded(name: str) -> Iterator[None]:
    """Turns whatever a damaged or oversized workbook raises into a refusal."""
    try:
        yield
    except PastLimit as error:
        raise Refusal(f"{name} is past a limit for workbooks: {error}.") from None
    except (
        zipfile.BadZipFile,
        zlib.error,
        expat.ExpatError,
        EOFError,
        LookupError,  # a missing part, shared string or attribute
        ValueError,  # an attribute or value that is not what the format says
        OverflowError,
        RuntimeError,  # zipfile, on passwords and unknown features
    ):
        raise Refusal(
            f"{name} is damaged, or is not an xlsx or ods workbook. Open it and save it again."
        ) from None


class Archive:
    """A zip's parts by name. Some programs write names in another case, or with backslashes."""

    def __init__(self, zipped: zipfile.ZipFile) -> None:
        self._zipped = zipped
        self._parts = {self._key(part.filename): part for part in zipped.infolist()}

    def has(self, name: str) -> bool:
        """Whether there is such a part."""
        return self._key(name) in self._parts

    def open(self, name: str) -> IO[bytes]:
        """The part's bytes, unpacked as they are read."""
        return self._zipped.open(self._parts[self._key(name)])

    @staticmethod
    def _key(name: str) -> str:
        return unquote(name).replace("\\", "/").lstrip("/").lower()


def open_archive(file: Upload) -> Archive:
    """zipfile never inflates a part beyond its declared size, so the declared sizes are a bound."""
    if file.content.count(b"PK\x01\x02") > PARTS:  # each has such an entry in the directory
        raise PastLimit(f"it has more than {PARTS:,} parts")
    archive = zipfile.ZipFile(io.BytesIO(file.content))
    parts = archive.infolist()
    if any(p.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for p in parts):
        raise zipfile.BadZipFile
    unpacked = sum(part.file_size for part in parts)
    allowed = min(UNPACKED_BYTES, max(_SMALL_BYTES, PACKING_RATIO * len(file.content)))
    if unpacked > allowed:
        raise PastLimit(
            f"it unpacks to {unpacked:,} bytes, where {allowed:,} are allowed. Save it as CSV"
        )
    return Archive(archive)


class Handler:
    """Receives an XML part. Tags come without their prefix, and every shape as "drawing"."""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        """An element begins."""

    def end(self, tag: str) -> None:
        """An element ends."""

    def text(self, text: str) -> None:
        """Some text stands between tags."""


@lru_cache(maxsize=256)
def _local(tag: str) -> str:
    prefix, _, name = tag.rpartition(":")
    return "drawing" if prefix in ("draw", "dr3d") and name != "a" else name


def feed(archive: Archive, part: str, handler: Handler) -> Iterator[None]:
    """Passes `part` to `handler`, pausing after each piece."""
    depth = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > NESTING:
            raise PastLimit(f"its XML is nested more than {NESTING} deep")
        handler.start(_local(tag), attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        handler.end(_local(tag))

    def doctype(*_: object) -> None:
        raise ValueError("no workbook declares entities")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = handler.text
    parser.StartDoctypeDeclHandler = doctype
    fed = 0
    with archive.open(part) as stream:
        while piece := stream.read(_PIECE_BYTES):
            parser.Parse(piece)
            fed += len(piece)
            if fed - parser.CurrentByteIndex > _SMALL_BYTES:
                raise PastLimit("one of its XML tags is megabytes long")
            yield
        parser.Parse(b"", True)
        yield


class SheetHandler(Handler):
    """Collects the rows of one sheet that have a value, within the limits."""

    def __init__(self) -> None:
        self.ready: list[tuple[range, list[Cell]]] = []
        self.oddities: set[str] = set()
        self.merges: list[Merge] = []
        self.finished = False
        self.cells: list[Cell] = []
        self.content = ""
        self._spanned = 0

    def add_text(self, text: str) -> None:
        """Adds to the content of the cell in hand."""
        self.content += text
        if len(self.content) > CELL_CHARACTERS:
            raise PastLimit(f"a cell has more than {CELL_CHARACTERS:,} characters")

    def add_cell(self, column: int, cell: Cell, repeats: int = 1) -> None:
        """Adds a cell to the row in hand."""
        if cell == "":
            return
        if column + repeats > COLUMNS:
            raise PastLimit(f"it has a value to the right of column {COLUMNS:,}")
        if column < len(self.cells):
            raise ValueError("cells out of order")
        self.cells += [""] * (column - len(self.cells)) + [cell] * repeats

    def add_row(self, number: int, repeats: int = 1, *, hidden: bool) -> None:
        """Ends the row in hand."""
        if not self.cells:
            return
        if number + repeats - 1 > ROWS:
            raise PastLimit(f"it has a value below row {ROWS:,}")
        self._spanned += len(self.cells) * repeats
        if self._spanned > CELLS:
            raise PastLimit(f"a sheet spans more than {CELLS:,} cells")
        if hidden:
            self.oddities.add("has hidden or filtered rows. They were read too")
        self.ready.append((range(number, number + repeats), self.cells))
        self.cells = []

    def add_merge(self, column: int, first_row: int, last_row: int) -> None:
        """Notes a merged cell, if it covers several rows."""
        if last_row > first_row:
            self.merges.append(Merge(column, first_row, last_row))
        if len(self.merges) > MERGES:
            raise PastLimit(f"it has more than {MERGES:,} merged cells")


def stream_rows(
    name: str, archive: Archive, part: str, handler: SheetHandler
) -> Iterator[tuple[int, Sequence[Cell]]]:
    """The number and cells of each row that has a value."""
    with guarded(name):
        for _ in feed(archive, part, handler):
            for numbers, cells in handler.ready:
                yield from ((number, cells) for number in numbers)
            handler.ready.clear()
            if handler.finished:
                return


def stream_batches(
    name: str,
    archive: Archive,
    part: str,
    begin: Callable[[], SheetHandler],
    header_row: int,
    notes: Notes,
) -> Iterator[Batch]:
    """The rows after `header_row`, from passing `part` to a handler made by `begin`."""
    handler = begin()
    rows = (row for row in stream_rows(name, archive, part, handler) if row[0] > header_row)
    while batch := list(islice(rows, _BATCH_ROWS)):
        yield [number for number, _ in batch], [cells for _, cells in batch]
    notes.merges.extend(handler.merges)
    notes.warnings.extend(f"{name}: the sheet {oddity}." for oddity in sorted(handler.oddities))


def stored_day(moment: datetime) -> date:
    """The day of a moment. A float's error just before midnight belongs to the day after."""
    return moment.date() if moment.date() == date.max else (moment + _FLOAT_ERROR).date()


def stored_number(text: str) -> Decimal:
    """A stored binary float to the 15 digits that spreadsheets show, so 0.1 + 0.2 is 0.3."""
    value = float(text)
    if not math.isfinite(value):
        raise ValueError("not a finite number")
    return Decimal(f"{value:.15g}")

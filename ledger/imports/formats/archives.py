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
from decimal import Decimal
from itertools import islice
from xml.parsers import expat

from ledger.imports.formats.cells import Batch, Cell
from ledger.imports.formats.records import Upload
from ledger.values.errors import Refusal

UNPACKED_BYTES = 512 * 2**20
PACKING_RATIO = 200  # real sheets reach about 50
ROWS = 1_048_576
COLUMNS = 1_024
CELLS = 50_000_000  # in one sheet, counting the gaps between values
SHEETS = 200
NESTING = 64
CELL_CHARACTERS = 32_767

_SMALL_BYTES = 8 * 2**20  # below this, any ratio is harmless
_PIECE_BYTES = 2**15
_BATCH_ROWS = 512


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


def open_archive(file: Upload) -> zipfile.ZipFile:
    """zipfile never inflates a part beyond its declared size, so the declared sizes are a bound."""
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
    return archive


class Handler:
    """Receives an XML part. Tags come without their namespace prefix."""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        pass

    def end(self, tag: str) -> None:
        pass

    def text(self, text: str) -> None:
        pass


def feed(archive: zipfile.ZipFile, part: str, handler: Handler) -> Iterator[None]:
    """Passes `part` to `handler`, pausing after each piece."""
    depth = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > NESTING:
            raise PastLimit(f"its XML is nested more than {NESTING} deep")
        handler.start(tag.rpartition(":")[2], attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        handler.end(tag.rpartition(":")[2])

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
        self.finished = False
        self.cells: list[Cell] = []
        self.content = ""
        self._spanned = 0

    def add_text(self, text: str) -> None:
        self.content += text
        if len(self.content) > CELL_CHARACTERS:
            raise PastLimit(f"a cell has more than {CELL_CHARACTERS:,} characters")

    def add_cell(self, column: int, cell: Cell, repeats: int = 1) -> None:
        if cell == "":
            return
        if column + repeats > COLUMNS:
            raise PastLimit(f"it has a value to the right of column {COLUMNS:,}")
        if column < len(self.cells):
            raise ValueError("cells out of order")
        self.cells += [""] * (column - len(self.cells)) + [cell] * repeats

    def add_row(self, number: int, repeats: int = 1, *, hidden: bool) -> None:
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

    def note_merged(self) -> None:
        self.oddities.add("has merged cells. Their value counts for the first cell only")


def stream_rows(
    name: str, archive: zipfile.ZipFile, part: str, handler: SheetHandler
) -> Iterator[tuple[int, Sequence[Cell]]]:
    with guarded(name):
        for _ in feed(archive, part, handler):
            for numbers, cells in handler.ready:
                yield from ((number, cells) for number in numbers)
            handler.ready.clear()
            if handler.finished:
                return


def stream_batches(
    name: str,
    archive: zipfile.ZipFile,
    part: str,
    begin: Callable[[], SheetHandler],
    header_row: int,
    warnings: list[str],
) -> Iterator[Batch]:
    """The rows after `header_row`, from passing `part` to a handler made by `begin`."""
    handler = begin()
    rows = (row for row in stream_rows(name, archive, part, handler) if row[0] > header_row)
    while batch := list(islice(rows, _BATCH_ROWS)):
        yield [number for number, _ in batch], [cells for _, cells in batch]
    warnings.extend(f"{name}: the sheet {oddity}." for oddity in sorted(handler.oddities))


def stored_number(text: str) -> Decimal:
    """A stored binary float to the 15 digits that spreadsheets show, so 0.1 + 0.2 is 0.3."""
    value = float(text)
    if not math.isfinite(value):
        raise ValueError("not a finite number")
    return Decimal(f"{value:.15g}")

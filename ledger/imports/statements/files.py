"""From a file to its statements. The format is judged by the content, never by the name."""

import datetime as dt
import re
import zipfile
import zlib
from collections.abc import Iterator
from io import BytesIO

from ledger.imports.formats import ReadOptions, Source, Upload
from ledger.imports.formats.archives import PastLimit, open_archive
from ledger.imports.formats.decoding import choose_encoding
from ledger.imports.formats.sources import ZIP_MARK, load
from ledger.imports.statements.camt import read_camt
from ledger.imports.statements.model import Statement
from ledger.imports.statements.mt940 import read_mt940
from ledger.imports.statements.ofx import read_ofx
from ledger.imports.statements.table import read_statement_table
from ledger.values import limits
from ledger.values.errors import Refusal
from ledger.values.money import Currency
from ledger.values.parsing import evened

_START_BYTES = 16_384
_READERS = (
    (re.compile(rb"(?i)\A(OFXHEADER|(<[?!][^<>]*>\s*)*<OFX>)|<\?OFX"), read_ofx),
    (re.compile(rb"(?i)\A<(?!html|!doctype html|table)"), read_camt),
    (re.compile(rb"(?:\A|[\r\n\x01]|\{4:):(20|25|60F|61):"), read_mt940),
)
_DECLARED = re.compile(
    rb"""(?i)\A<\?xml[^>]*encoding=["']([\w.-]+)|CHARSET:(125[0-8]|ISO-8859-1)"""
)
_WORKBOOK_PARTS = ("[Content_Types].xml", "xl/workbook.xml", "content.xml")
_CLUTTER = re.compile(r"(?i)(^|/)(__MACOSX/|\.|thumbs\.db$|desktop\.ini$)|/$")


def read_statements(
    source: Source,
    currency: Currency,
    options: ReadOptions | None = None,
    period: tuple[dt.date, dt.date] | None = None,
) -> tuple[str, list[Statement]]:
    """A file's name and its statements, or those of each file in a zip, whether they add up or not.

    `currency` and `period` only help to read a table.
    """
    whole, options = load(source, limits.STATEMENT_BYTES), options or ReadOptions()
    statements, copies = [], []
    for file in _files(whole):
        if file is not whole and file.content.startswith(b"%PDF-"):
            copies.append(f"{file.name} is a PDF, and was passed over.")
        else:
            statements += _read(file, currency, options, period)
    if not statements:
        raise Refusal(f"{whole.name} holds no statement.")
    statements[0].warnings += copies
    return whole.name, statements


def is_table(file: Upload) -> bool:
    """Whether it is read as one table, whose columns can be named."""
    if file.content.startswith(ZIP_MARK):
        return next(_files(file), None) is file
    return not any(pattern.search(_start(file)) for pattern, _ in _READERS)


def _start(file: Upload) -> bytes:
    return file.content[:_START_BYTES].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")


def _read(
    file: Upload, currency: Currency, options: ReadOptions, period: tuple[dt.date, dt.date] | None
) -> list[Statement]:
    start = _start(file)
    readers = [read for pattern, read in _READERS if pattern.search(start)]
    if file.content.startswith(ZIP_MARK) or not readers:
        return read_statement_table(file, currency, options, period)
    if options.since or options.until or options.columns or options.constants:
        raise Refusal(
            f"{file.name} is not a table, so --from, --to, --column and --set do not apply."
        )
    encoding, warnings = choose_encoding(file, options.encoding or _declared(file, start))
    statements = readers[0](file.name, evened(file.content.decode(encoding)))
    statements[0].warnings += warnings
    return statements


def _declared(file: Upload, start: bytes) -> str | None:
    """The code page that a file names. It is believed only where the file is not UTF-8."""
    found = _DECLARED.search(start)
    name = (found[1] or found[2]).decode().lower() if found else "utf-8"
    if name.startswith(("utf", "us-ascii")) or b"\0" in file.content[:4]:
        return None
    try:
        file.content.decode()
    except UnicodeDecodeError:
        return f"cp{name}" if name.isdigit() else name
    return None


def _files(file: Upload) -> Iterator[Upload]:
    """The files of a zip by name, or else the file itself. A workbook is a file."""
    if not file.content.startswith(ZIP_MARK):
        yield file
        return
    try:
        archive = open_archive(file)
        if any(map(archive.has, _WORKBOOK_PARTS)):
            yield file
            return
        zipped = zipfile.ZipFile(BytesIO(file.content))
        for part in sorted(zipped.infolist(), key=lambda part: part.filename):
            if not _CLUTTER.search(part.filename):
                packed = Upload(f"{file.name}/{part.filename}", zipped.read(part))
                yield load(packed, limits.STATEMENT_BYTES)
    except PastLimit as error:
        cause = str(error).removesuffix(". Save it as CSV")
        raise Refusal(f"{file.name} is past a limit for archives: {cause}.") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, OverflowError, RuntimeError):
        raise Refusal(f"{file.name} is damaged, or has a password. Unpack it first.") from None

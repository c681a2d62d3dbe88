"""What kind of file this is, judged by its content and never by its name.

Banks and web sites hand out text and web pages under the name .xls. A zip is taken for a workbook,
what is known to be something else is refused by its name, and the rest is delimited text.
"""

import re

from ledger.imports.formats.cells import Sheet
from ledger.imports.formats.delimited import delimited_sheets
from ledger.imports.formats.records import ReadOptions, Upload
from ledger.imports.formats.sources import ZIP_MARK
from ledger.values.errors import Refusal, quoted

_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "an old Excel workbook (xls), or has a password",
    b"%PDF-": "a PDF",
    b"SQLite format 3": "a database",
    b"\x1f\x8b": "compressed with gzip",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"{\\rtf": "a text document",
}
_MARKUP = {
    re.compile(
        rb"(?is)(<\?xml.*)?<(!doctype html|html|head|body|table|meta|div|style)\b|<!--"
    ): "a web page",
    re.compile(rb"(?i)mime-version:"): "a web page or an e-mail",
    re.compile(rb"(?i)<(\?xml|!doctype|workbook)\b"): "XML",
    re.compile(rb'\[?\s*\{\s*"'): "JSON",
}


def candidate_sheets(file: Upload, options: ReadOptions) -> list[Sheet]:
    """The sheets in which to look for the header."""
    if what := _other_kind(file.content[:1024]):
        raise Refusal(f"{file.name} is {what}. Save the table as CSV, xlsx or ods.")
    if not file.content.startswith(ZIP_MARK):
        return delimited_sheets(file, options)

    from ledger.imports.formats.archives import guarded, open_archive
    from ledger.imports.formats.ods import CONTENT, ods_sheets
    from ledger.imports.formats.xlsx import xlsx_sheets

    with guarded(file.name):
        archive = open_archive(file)
        if archive.has("xl/workbook.bin"):
            raise Refusal(f"{file.name} is a binary workbook (xlsb). Save it as CSV, xlsx or ods.")
        read = ods_sheets if archive.has(CONTENT) else xlsx_sheets
        sheets = read(file.name, archive)
    if options.sheet is None:
        filled = [sheet for sheet in sheets if sheet.top]
        if filled and all(sheet.hidden for sheet in filled):
            title = quoted(filled[0].title)
            raise Refusal(f"{file.name} has only hidden rows. To read them, add --sheet {title}.")
        return [sheet for sheet in filled if not sheet.hidden]
    named = [sheet for sheet in sheets if sheet.title.casefold() == options.sheet.casefold()]
    if not named:
        titles = ", ".join(quoted(sheet.title) for sheet in sheets)
        raise Refusal(f"{file.name} has no sheet {quoted(options.sheet)}. --sheet takes {titles}.")
    return named


def _other_kind(start: bytes) -> str | None:
    text = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")  # in any encoding
    kinds = [what for signature, what in _NOT_READ.items() if start.startswith(signature)]
    kinds += [what for pattern, what in _MARKUP.items() if pattern.match(text)]
    return kinds[0] if kinds else None

"""What kind of file this is, judged by its content and never by its name."""

from ledger.imports.formats.cells import Sheet
from ledger.imports.formats.delimited import delimited_sheets
from ledger.imports.formats.records import ReadOptions, Upload
from ledger.values.errors import Refusal, quoted

_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "an old Excel workbook (xls), or has a password",
    b"%PDF-": "a PDF",
    b"SQLite format 3": "a database",
    b"\x1f\x8b": "compressed with gzip",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"<?xml": "XML",
    b"<html": "a web page",
    b"<!DOCTYPE": "a web page",
}


def candidate_sheets(file: Upload, options: ReadOptions) -> list[Sheet]:
    """The sheets in which to look for the header."""
    for signature, what in _NOT_READ.items():
        if file.content.startswith(signature):
            raise Refusal(f"{file.name} is {what}. Save the table as CSV, xlsx or ods.")
    if not file.content.startswith(b"PK\x03\x04"):
        return delimited_sheets(file, options)

    from ledger.imports.formats import archives, ods, xlsx

    with archives.guarded(file.name):
        archive = archives.open_archive(file)
        read = ods.ods_sheets if ods.CONTENT in archive.namelist() else xlsx.xlsx_sheets
        sheets = read(file.name, archive)
    if options.sheet is None:
        return [sheet for sheet in sheets if sheet.top and not sheet.hidden]
    named = [sheet for sheet in sheets if sheet.title.casefold() == options.sheet.casefold()]
    if not named:
        titles = ", ".join(quoted(sheet.title) for sheet in sheets)
        raise Refusal(f"{file.name} has no sheet {quoted(options.sheet)}. --sheet takes {titles}.")
    return named

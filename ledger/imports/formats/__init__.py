"""Users' files, as they were saved: CSV, TSV, xlsx and ods tables, and plain text."""

from ledger.imports.formats.decoding import read_text
from ledger.imports.formats.records import Field, ReadOptions, Source, Table, Upload
from ledger.imports.formats.tables import read_table

__all__ = ["Field", "ReadOptions", "Source", "Table", "Upload", "read_table", "read_text"]

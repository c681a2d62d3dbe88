"""Users' files, as they were saved: CSV, TSV, xlsx and ods tables, and plain text."""

from ledger.reading.decoding import read_text
from ledger.reading.records import Field, ReadOptions, Source, Table, Upload
from ledger.reading.tables import read_table

__all__ = ["Field", "ReadOptions", "Source", "Table", "Upload", "read_table", "read_text"]

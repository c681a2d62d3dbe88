"""Users' files, as they were saved: CSV, TSV, xlsx and ods tables, and plain text.

A table is read in steps. `sheets` brings any format to rows of cells, `headers` finds the fields,
`gathering` turns rows into columns, and `columns` gives each column one reading. `tables` runs the
steps. Nothing here knows the books, and no step guesses: two readings make a refusal.
"""

from ledger.imports.formats.decoding import read_text
from ledger.imports.formats.records import Field, NoHeader, ReadOptions, Source, Table, Upload
from ledger.imports.formats.tables import read_table

__all__ = [
    "Field",
    "NoHeader",
    "ReadOptions",
    "Source",
    "Table",
    "Upload",
    "read_table",
    "read_text",
]

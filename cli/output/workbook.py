"""A table as an xlsx workbook."""

import datetime as dt
import re
from decimal import Decimal
from functools import cache
from itertools import chain, islice, zip_longest
from typing import Any, BinaryIO

import xlsxwriter

from cli.output.cells import Table, cell_text
from ledger.values.errors import Refusal

_MOST_ROWS = 1_048_576
_MOST_DIGITS = 15  # that a spreadsheet's numbers keep
_FIRST_DATE = dt.date(1900, 3, 1)  # before it, spreadsheets disagree or have no dates
_LOOKS_GUARDED = re.compile("'+[=+@-]")  # `import` takes one apostrophe off such text
_ROWS_MEASURED = 200
_NARROWEST, _WIDEST = 10, 60  # characters


def write_workbook(stream: BinaryIO, table: Table) -> None:
    """Each cell is written with its type, so text such as =1+1 is never a formula."""
    with xlsxwriter.Workbook(stream, {"constant_memory": True}) as book:
        sheet = book.add_worksheet()

        @cache
        def style(number_format: str, bold: bool) -> Any:
            return book.add_format({"num_format": number_format, "bold": bold})

        sheet.freeze_panes(1, 0)
        rows = chain([table.columns], table.rows, [table.total or []])
        first = list(islice(rows, _ROWS_MEASURED))
        for column, sample in enumerate(zip_longest(*first, table.total or [])):
            width = max(len(cell_text(cell)) for cell in sample) + 3
            sheet.set_column(column, column, min(max(width, _NARROWEST), _WIDEST))
        for row, cells in enumerate(chain(first, rows)):
            if row >= _MOST_ROWS and cells:
                raise Refusal(f"a sheet holds {_MOST_ROWS:,} rows. Use --format csv.")
            bold = row == 0 or cells is table.total
            for column, cell in enumerate(cells):
                if isinstance(cell, Decimal) and len(cell.as_tuple().digits) <= _MOST_DIGITS:
                    decimals = "0" * -int(cell.as_tuple().exponent)
                    sheet.write_number(
                        row, column, cell, style(f"#,##0.{decimals}".rstrip("."), bold)
                    )
                elif isinstance(cell, bool):
                    sheet.write_boolean(row, column, cell)
                elif isinstance(cell, int | float):
                    sheet.write_number(row, column, cell, style("General", bold))
                elif type(cell) is dt.date and cell >= _FIRST_DATE:
                    sheet.write_datetime(row, column, cell, style("yyyy-mm-dd", bold))
                elif cell is not None:
                    _write_text(sheet, row, column, str(cell), style("@", bold))


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    if _LOOKS_GUARDED.match(text):
        text = f"'{text}"
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for markup
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
    else:
        sheet.write_string(row, column, text, style)

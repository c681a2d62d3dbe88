"""A result as words and tables, CSV, JSON or a workbook. Users' text stays text in each."""

import csv
import io
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from itertools import chain, compress
from pathlib import Path
from typing import BinaryIO, NamedTuple, cast

import click

from cli.output.cells import Table, cell_text
from cli.output.words import printable
from ledger.values.errors import Refusal
from ledger.values.files import replacing
from ledger.values.results import json_chunks

FORMATS = ("table", "csv", "json", "xlsx")

_OTHER_KINDS = ("doc", "docx", "html", "ods", "pdf", "png", "tsv", "xls")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_LINES_AT_ONCE = 1_000


class Output(NamedTuple):
    format: str = "table"
    file: Path | None = None

    @classmethod
    def chosen(cls, format: str | None, file: Path | None, choices: Sequence[str]) -> "Output":
        """The format asked for, or else the one that the file ends in, or else the first."""
        implied = file.suffix[1:].lower() if file else ""
        implied = "sepa" if implied == "xml" and "sepa" in choices else implied
        if file and not file.parent.is_dir():
            raise Refusal(f"{file} cannot be written: there is no folder {file.parent}.")
        if format is None and implied in _OTHER_KINDS and implied not in choices:
            raise click.UsageError(f"There is no format {implied}, only {', '.join(choices)}.")
        format = format or (implied if implied in choices else choices[0])
        if format == "xlsx" and file is None:
            raise click.UsageError("--format xlsx needs a file to write to.")
        return cls(format, file)


def table_of(
    rows: Iterable[object], columns: Sequence[str], total: Sequence[object] | None = None
) -> Table:
    """From results with an attribute for each column."""
    names = ["risk_class" if column == "class" else column for column in columns]
    return Table(columns, ([getattr(row, name) for name in names] for row in rows), total)


def show(
    output: Output,
    result: object,
    table: Table | None = None,
    page: Iterable[str | Table] | None = None,
) -> None:
    """JSON is `result`, and CSV and xlsx are `table`. People get `page`, or else the table."""
    with output_stream(output.file) as stream:
        if output.format == "json":
            stream.writelines(chain(json_chunks(result), [b"\n"]))
        elif output.format == "table":
            parts = page if page is not None else [table] if table else []
            _write_lines(stream, output, chain.from_iterable(map(_lines, parts)))
        elif output.format == "csv":
            assert table is not None
            write_csv(stream, table)
        else:
            from cli.output.workbook import write_workbook

            assert table is not None
            write_workbook(stream, table)


@contextmanager
def output_stream(file: Path | None) -> Iterator[BinaryIO]:
    """The file, written whole or not at all, or else standard output."""
    if file is not None:
        with replacing(file) as stream:
            yield stream
    else:
        sys.stdout.flush()
        try:
            yield cast(BinaryIO, sys.stdout.buffer)
            sys.stdout.buffer.flush()
        except BrokenPipeError:  # a reader such as `head` has had enough; the exit status stands
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _write_lines(stream: BinaryIO, output: Output, lines: Iterable[str]) -> None:
    encoding = "utf-8" if output.file else sys.stdout.encoding
    stream.writelines(f"{line}\n".encode(encoding, "backslashreplace") for line in lines)


def write_csv(stream: BinaryIO, table: Table) -> None:
    text = io.TextIOWrapper(stream, encoding="utf-8", newline="")
    try:
        writer = csv.writer(text)
        writer.writerow(table.columns)
        writer.writerows(map(_csv_cell, row) for row in table.rows)
    finally:
        text.detach()


def _csv_cell(cell: object) -> object:
    if isinstance(cell, str):  # a spreadsheet would run =1+1; `import` takes the apostrophe off
        return f"'{cell}" if cell.lstrip("'").startswith(_FORMULA_STARTS) else cell
    return str(cell).lower() if isinstance(cell, bool) else cell


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def _lines(part: str | Table) -> Iterator[str]:
    """Laid out here and not by Rich, which takes a second for 1,000 rows and cuts amounts short."""
    if isinstance(part, str):
        yield printable(part)
        return
    numeric = [False] * len(part.columns)
    rows = [[column.replace("_", " ") for column in part.columns]]
    for row in chain(part.rows, [part.total] if part.total else []):
        rows.append([cell_text(cell) for cell in row])
        if len(rows) <= _LINES_AT_ONCE:
            numeric = [
                n or type(c) in (int, float) or isinstance(c, Decimal)
                for n, c in zip(numeric, row, strict=True)
            ]
    headed = any(rows[0])
    if len(rows) > 1:  # a column that is empty throughout tells people nothing
        filled = [any(column[1:]) for column in zip(*rows, strict=True)]
        rows, numeric = [[*compress(row, filled)] for row in rows], [*compress(numeric, filled)]
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    rule = ["-" * width for width in widths]
    if part.total:
        rows.insert(-1, rule)
    for texts in [rows[0], rule, *rows[1:]] if headed else rows[1:]:
        gaps = (" " * (width - _width(text)) for text, width in zip(texts, widths, strict=True))
        cells = (
            gap + text if right else text + gap
            for text, gap, right in zip(texts, gaps, numeric, strict=True)
        )
        yield "  ".join(cells).rstrip()

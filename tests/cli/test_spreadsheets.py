import csv
import datetime as dt
import io
import re
from decimal import Decimal

import openpyxl
import pytest
from openpyxl.utils.escape import unescape

from cli.output import workbook
from cli.output.cells import Table
from ledger import Refusal
from tests.reports.pools import AWKWARD, run

# Each report, and the texts that it must show.
REPORTS = {
    "status": ['=Pool "<b>\\'],
    "balances": [*AWKWARD, "=1+1\nsecond line"],
    "balances --by team": AWKWARD,
    "member list": AWKWARD,
    "claim list": AWKWARD[:12],
    "payment list": AWKWARD[:12],
    "explain =1+1": AWKWARD,
    "log": [],
    "replay": AWKWARD,
    "settle --dry-run": AWKWARD,
    "statement =1+1": ["=1+1"],
    "arrears": AWKWARD,
    "payment-list": AWKWARD,
    "export postings": AWKWARD,
}


def saved(pool, report, file):
    run(pool, *report.split(), *([] if report.startswith("export") else ["-o"]), file)
    return file


@pytest.mark.parametrize("report", REPORTS)
def test_text_stays_text_in_csv(awkward, tmp_path, report):
    with saved(awkward, report, tmp_path / "report.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.reader(file))
    assert len(rows) > 1 and len({len(row) for row in rows}) == 1
    cells = {cell for row in rows for cell in row}
    for cell in cells:
        assert not cell.startswith(("=", "+", "-", "@")) or re.fullmatch(r"-\d+\.\d+", cell)
    assert {cell.removeprefix("'") for cell in cells} >= set(REPORTS[report])


@pytest.mark.parametrize("report", REPORTS)
def test_text_stays_text_in_a_workbook(awkward, tmp_path, report):
    sheet = openpyxl.load_workbook(saved(awkward, report, tmp_path / "report.xlsx")).active
    cells = [cell for row in sheet.iter_rows() for cell in row]
    assert sheet.max_row > 1
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
    texts = {unescape(cell.value) for cell in cells if cell.data_type == "s"}
    assert texts >= {"''=x" if text == "'=x" else text for text in REPORTS[report]}


@pytest.mark.parametrize("report", ["statement =1+1", "arrears", "payment-list"])
def test_a_name_cannot_start_a_line_in_a_terminal(awkward, report):
    text = run(awkward, *report.split()).stdout
    assert "=1+1\\nsecond line" in text and "\nsecond line" not in text


def test_a_workbook_never_changes_a_value():
    cells = [Decimal("-12.50"), Decimal("12345678901.12345678"), dt.date(2024, 2, 29)]
    cells += [dt.date(1850, 1, 1), "007", True, None, 3]
    stream = io.BytesIO()
    workbook.write_workbook(stream, Table(list("abcdefgh"), [cells]))
    row = openpyxl.load_workbook(stream).active[2]
    assert [cell.value for cell in row] == [
        *(-12.5, "12345678901.12345678", dt.datetime(2024, 2, 29)),
        *("1850-01-01", "007", True, None, 3),
    ]
    assert row[0].number_format == "#,##0.00"


def test_too_many_rows_for_a_sheet_are_refused(monkeypatch):
    monkeypatch.setattr(workbook, "_MOST_ROWS", 3)
    workbook.write_workbook(io.BytesIO(), Table(["n"], [[1], [2]]))
    with pytest.raises(Refusal, match="--format csv"):
        workbook.write_workbook(io.BytesIO(), Table(["n"], [[1], [2], [3]]))

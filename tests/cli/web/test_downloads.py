"""Each download is the file that its command writes."""

import io

import openpyxl
import pytest
from click.testing import CliRunner

from cli.main import poolbook
from cli.web.pages.downloads import REPORTS
from ledger.imports.formats import Upload
from tests.cli.web.serving import TODAY

COMMANDS = {
    "status": "status",
    "members&search=ad": "member list --search ad",
    "claims&member=ada": "claim list --member ada",
    "shares&id=own": "explain own",
    "payments": "payment list",
    "money&view=expense": "expense list",
    "money&view=write-off": "write-off list",
    "statement&id=ada&view=months": "statement ada --monthly",
    "balances&view=team&known_at=6": "balances --by team --known-at 6",
    "arrears": "arrears",
    "payment-list": "payment-list",
    "accounts": "accounts",
    "development&view=month+paid": "development --by month",
    "bank-lines": "bank list",
    "reconciliation": "bank reconcile",
    "postings": "export postings",
    "safety": "risk ruin --horizon maturity",
    "capital": "risk capital --horizon maturity",
    "bounds&as_of=2025-09-30": "risk bounds",
    "guarantee&as_of=2025-09-30": "risk guarantee",
    "reinsurance&as_of=2025-09-30&loading=0.3": "risk reinsurance --reinsurer-loading 0.3",
    "reinsurance&as_of=2025-09-30&loading=0.3&excesses=200;+500": (
        "risk reinsurance --reinsurer-loading 0.3 --excess 200 --excess 500"
    ),
    "replay": "replay",
    "replay&changes=loading%3D0.3;+force%3D0": "replay --set loading=0.3 --set force=0",
    "settlement": "settle --dry-run",
    "journal": "log",
    "audit": "audit",
}
_UNDATED = ("settlement", "journal", "audit")


def test_each_download_is_its_commands_file(served):
    assert {query.partition("&")[0] for query in COMMANDS} == set(REPORTS)
    served.pool.add_expense("2025-02-01", "5", "=1+1")
    served.pool.write_off("ada", "2025-09-01", "1")
    statement = "date,amount,text\n2025-01-03,15.00,ada\n"
    served.pool.import_bank(Upload("bank.csv", statement.encode()))
    for query, command in COMMANDS.items():
        as_of = [] if query in _UNDATED else ["--as-of", str(TODAY)]
        line = ["--db", served.pool.location, *command.split(), *as_of, "--format", "csv"]
        written = CliRunner().invoke(poolbook, line)
        answer = served.auditor.get(f"/download?report={query}")
        assert written.stdout_bytes, written.output
        assert answer.content == written.stdout_bytes, query


def test_a_workbook_keeps_amounts_as_numbers(shared):
    answer = shared.auditor.get("/download?report=claims&member=ada&format=xlsx")
    assert answer.headers["content-disposition"].endswith('"claims-2025-09-30.xlsx"')
    rows = list(openpyxl.load_workbook(io.BytesIO(answer.content)).active.values)
    assert [(row[0], row[3]) for row in rows] == [("claim", "amount"), ("own", 20)]


@pytest.mark.parametrize(
    "query",
    [
        "report=x",
        "report=replay&changes=loading",
        "report=statement",
        "format=pdf",
        "report=money&view=%22",
        "as_of=%0A%22",
    ],
)
def test_a_bad_query_is_refused(shared, query):
    assert shared.auditor.get(f"/download?{query}").status_code in (404, 422)

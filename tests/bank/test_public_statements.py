"""Other parsers' test statements, against the readings that come with them."""

import json
from decimal import Decimal
from pathlib import Path

import pytest

from ledger import Refusal
from ledger.imports.statements.files import read_statements
from ledger.values.money import Currency
from tests.pools import empty_pool

FOLDER = Path(__file__).parents[3] / "shared" / "data" / "bank"
EXPECTED = {
    readings.parent / name: statements
    for readings in sorted(FOLDER.glob("*/expected.json"))
    for name, statements in json.loads(readings.read_text()).items()
}

pytestmark = pytest.mark.skipif(not EXPECTED, reason="the statements are not in ../shared/data")
each_file = pytest.mark.parametrize("path", EXPECTED or [FOLDER], ids=lambda path: path.name)


@each_file
def test_a_file_reads_as_expected(path):
    _, statements = read_statements(path, Currency("EUR", 2))
    for read, expected in zip(statements, EXPECTED[path], strict=True):
        assert (read.account, read.currency or None) == (expected["account"], expected["currency"])
        for end in ("opening", "closing"):
            assert getattr(read, end) == (expected[end] and Decimal(expected[end]))
        assert [entry.amount for entry in read.entries] == list(map(Decimal, expected["amounts"]))
        assert read.adds_up is expected["reconciles"]


@each_file
def test_a_file_is_imported_once_to_its_closing_balance_or_refused(path, db):
    account = EXPECTED[path][-1]["account"]
    own = [statement for statement in EXPECTED[path] if statement["account"] == account]
    with empty_pool(db, currency=own[0]["currency"] or "AUD") as pool:
        if any(statement["reconciles"] is False for statement in own):
            with pytest.raises(Refusal, match="does not add up"):
                pool.import_bank(path)
            assert pool.head().seq == 1
            return
        pool.import_bank(path, account=account)
        assert not pool.import_bank(path, account=account).recorded
        assert sum(n.amount for n in pool.bank_lines()) == sum(Decimal(s["sum"]) for s in own)
        assert pool.reconcile().bank == Decimal(own[-1]["closing"] or own[-1]["sum"])

"""What a release promised: its names, and that its data open."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from ledger import Pool, to_json
from tests.release.surface import broken, promised, surface

HERE = Path(__file__).parent
EXPECTED = json.loads((HERE / "format_1.json").read_text())


def test_nothing_that_was_promised_is_gone():
    assert list(broken(promised(), surface())) == []


def test_all_that_is_public_is_listed():
    assert surface() == promised(), "run: python -m tests.release.surface"


def test_a_loss_or_a_new_demand_would_be_noticed():
    before = {"f": {"1:a!", "2:b", "c!"}, "g": set()}
    assert list(broken(before, {"f": {"1:a", "c!", "d!", "e"}})) == [
        "f lost 2:b",
        "f now needs d!",
        "g is gone",
    ]


def assert_whole(pool):
    audit = pool.audit()
    assert (audit.findings, audit.head) == ((), EXPECTED["head"])
    assert {entry.type for entry in pool.log()} == set(EXPECTED["event_types"])
    for report in EXPECTED["balances"]:
        balances = json.loads(to_json(pool.balances(**report["when"])))
        rows = [[row[column] for column in EXPECTED["columns"]] for row in balances["members"]]
        assert [" ".join(row) for row in rows] == report["members"]
    assert pool.add_claim("ann", "2025-08-01", 10).recorded
    assert pool.audit().ok


@pytest.fixture
def format_1(tmp_path):
    with closing(sqlite3.connect(tmp_path / "format_1.db")) as connection:
        connection.executescript((HERE / "format_1.sql").read_text(encoding="utf-8"))
    Pool.upgrade(tmp_path / "format_1.db")
    return tmp_path / "format_1.db"


def test_a_ledger_of_format_1_opens_whole(format_1):
    with Pool.open(format_1) as pool:
        assert_whole(pool)
        assert [token.role for token in pool.tokens()] == ["auditor"]


def test_its_journal_restores_to_either_database(format_1, location, tmp_path):
    with Pool.open(format_1) as pool:
        pool.export_journal(tmp_path / "journal.jsonl")
    with Pool.restore(location, tmp_path / "journal.jsonl") as pool:
        assert_whole(pool)

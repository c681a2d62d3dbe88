import shlex

import pytest
from click.testing import CliRunner

from cli.main import poolbook
from ledger.imports.formats import Field, ReadOptions, Upload, read_table
from tests.pools import three_members

CLAIMS = (
    Field("member", "id", required=True),
    Field("date", "date", required=True),
    Field("amount", "money", required=True),
    Field("claim", "id"),
    Field("paid", "date"),
    Field("note", "text"),
)
DIGITS = {"JPY": 0, "KWD": 3}


def _read(content, fields=CLAIMS, currency="EUR", period=None, **options):
    content = content.encode() if isinstance(content, str) else content
    return read_table(
        Upload("f", content),
        fields,
        currency=currency,
        digits=DIGITS.get(currency, 2),
        options=ReadOptions(**options),
        period=period,
    )


def _column(kind, cells, between=",", **options):
    text = "".join(f'r{between}"{cell}"\n' for cell in cells)
    fields = (Field("id", "id", required=True), Field("x", kind))
    return _read(f"id{between}x\n{text}", fields, **options)


@pytest.fixture(scope="session")
def read():
    """Reads text or bytes as a claims file."""
    return _read


@pytest.fixture(scope="session")
def column():
    """Reads cells as the column x of a small file."""
    return _column


@pytest.fixture
def pool(tmp_path, monkeypatch):
    """Members m1, m2 and m3 in 2025, in the pool.db of the current folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("POOLBOOK_DB", raising=False)
    with three_members("pool.db") as pool:
        yield pool


@pytest.fixture
def run(pool):
    """Runs a command line on that pool."""
    return lambda line: CliRunner().invoke(poolbook, shlex.split(line), catch_exceptions=False)

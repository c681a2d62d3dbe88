import pytest

from ledger.imports.formats import Field, ReadOptions, Upload, read_table

CLAIMS = (
    Field("member", "id", required=True),
    Field("date", "date", required=True),
    Field("amount", "money", required=True),
    Field("claim", "id"),
    Field("paid", "date"),
    Field("note", "text"),
)
DIGITS = {"JPY": 0, "KWD": 3}


def _read(content, fields=CLAIMS, currency="EUR", **options):
    content = content.encode() if isinstance(content, str) else content
    return read_table(
        Upload("f", content),
        fields,
        currency=currency,
        digits=DIGITS.get(currency, 2),
        options=ReadOptions(**options),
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

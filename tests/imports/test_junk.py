"""Whatever comes in, out comes a consistent table or a refusal that is safe to print."""

from datetime import date
from decimal import Decimal

from hypothesis import given, settings
from hypothesis import strategies as st

from ledger.imports.formats import Upload, read_text
from ledger.values.errors import Refusal

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=250)
PIECES = [*"0123456789.,-+/ eE()%€$':\t\n\0", "000", "2025", "Mar", "T", "٣", "²", "999999", '"']
cells = st.lists(st.sampled_from(PIECES), max_size=9).map("".join) | st.text(max_size=12)
TYPES = {"id": str, "text": str, "money": int, "number": Decimal, "date": date}


def checked(reading):
    try:
        table = reading()
    except Refusal as refusal:
        assert str(refusal).isprintable()
        return {}
    assert all(len(values) == len(table.rows) for values in table.columns.values())
    assert not {row for row, _ in table.problems} & set(table.rows)
    assert all(words.isprintable() for words in [*dict(table.problems).values(), *table.warnings])
    return table.columns


@seeded
@given(st.lists(cells, max_size=4))
def test_junk_cells(column, junk):
    for kind, expected in TYPES.items():
        values = checked(lambda kind=kind: column(kind, junk)).get("x", [])
        assert all(value is None or type(value) is expected for value in values)


@seeded
@given(
    st.sampled_from([b"", b"member,date,amount\n", b"\xff\xfe", b"\xef\xbb\xbf", b"PK\x03\x04"]),
    st.binary(max_size=60) | st.lists(cells).map(lambda row: ",".join(row).encode()),
    st.sampled_from([None, None, "utf-16", "utf-7", "cp932", "idna", "unicode_escape", "\0"]),
)
def test_junk_files(read, start, rest, encoding):
    columns = checked(lambda: read(start + rest, encoding=encoding))
    assert None not in columns.get("amount", [])
    try:
        assert "\r" not in read_text(Upload("terms", start + rest), limit_bytes=1000)
    except Refusal as refusal:
        assert str(refusal).startswith("terms")

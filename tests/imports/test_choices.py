import datetime as dt
from decimal import Decimal

import pytest

from ledger import Refusal
from ledger.imports.formats import Field

HISTORY = "date,amount\n2024-12-31,oops\n2025-01-01,10\n2025-12-31,20\n2026-01-01,30\n"


def test_a_constant_fills_a_column_and_days_choose_rows(read):
    table = read(HISTORY, constants={"member": "ada"}, since="2025-01-01", until="2025-12-31")
    assert table.columns["member"] == ["ada", "ada"]
    assert table.columns["amount"] == [1000, 2000]
    assert (list(table.rows), table.problems) == ([3, 4], [])
    assert "left out 2 of 4 rows" in table.warnings[0]


def test_a_row_with_an_unreadable_date_is_never_left_out(read):
    table = read("member,date,amount\nada,soon,1\nada,,2\n", since="2025-01-01")
    assert [row for row, _ in table.problems] == [2, 3]


def test_constants_are_read_as_typed_whatever_the_file_s_ways(read):
    constants = {"amount": "12.5", "paid": "2025-04-03"}
    table = read("member;date\nada;31.03.2025\n", decimal=",", constants=constants)
    assert (table.columns["amount"], table.columns["paid"]) == ([1250], [dt.date(2025, 4, 3)])


def test_without_dates_the_years_choose(read):
    fields = (Field("member", "id", required=True), Field("year", "number"))
    table = read("member,year\na,2023\nb,2024\nc,2025\n", fields, since="2024-06-01")
    assert table.columns["year"] == [Decimal(2024), Decimal(2025)]


def test_a_column_is_left_out_or_replaced(read):
    text = "member,date,amount,paid\nada,2025-03-01,5,yes\n"
    table = read(text, columns={"paid": "", "member": ""}, constants={"member": "ben"})
    assert table.columns == {"date": [dt.date(2025, 3, 1)], "amount": [500], "member": ["ben"]}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"constants": {"membr": "a"}}, 'Did you mean "member"'),
        ({"constants": {"member": "a"}}, "add --column member="),
        ({"constants": {"paid": "soon"}}, '--set paid "soon" is not a date'),
        ({"constants": {"note": "a"}, "columns": {"note": "x"}}, "both --column and --set"),
        ({"columns": {"amount": ""}}, "a column that is needed"),
        ({"since": "2025-02-01", "until": "2025-01-01"}, "is before --from"),
    ],
)
def test_options_that_make_no_sense_are_refused(read, options, message):
    with pytest.raises(Refusal, match=message):
        read("member,date,amount\nada,2025-03-01,5\n", **options)

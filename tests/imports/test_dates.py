from datetime import date

import pytest

from ledger.values.errors import Refusal


@pytest.mark.parametrize(
    "cell",
    [
        *["2025-03-31", "2025/3/31", "20250331", "31/03/2025", "3/31/2025", "31.3.2025", "3/31/25"],
        *["31 Mar 2025", "31-Mar-25", "March 31st, 2025", "Monday, March 31, 2025", "31MAR2025"],
        *["31. März 2025", "31 mars 2025", "31 de marzo de 2025", "2025年3月31日", "2025-Mar-31"],
        *["2025-03-31T23:59:59-11:00", "2025-03-31T00:00:00.000Z", "2025-03-31 00:10:00 +1400"],
        *["3/31/2025 11:30 PM", "2025-03-31 23:00:00 UTC"],
    ],
)
def test_spellings(column, cell):
    assert column("date", [cell]).columns["x"] == [date(2025, 3, 31)]


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("2025-02-29", "not a day in the calendar"),
        ("31/31/2025", "not a day in the calendar"),
        ("0000-01-01", "not a day in the calendar"),
        ("45747", "day number"),
        *[(cell, "not a date") for cell in ("2025", "2025-03", "March 2025", "31/03", "soon")],
        ("2025-03-31 25:00", "not a date"),
    ],
)
def test_bad_dates(column, cell, cause):
    [(row, message)] = column("date", [cell]).problems
    assert row == 2
    assert cause in message


@pytest.mark.parametrize("cell", ["01/02/2025", "1.2.2025", "31/01/25"])
def test_two_readings_are_refused(column, cell):
    with pytest.raises(Refusal, match=r"row 3: x .* may be .*--date-order dmy"):
        column("date", ["2025-01-01", cell])


def test_the_option_or_the_rest_of_the_column_settles_the_order(column):
    assert column("date", ["01/02/2025", "13/02/2025"]).columns["x"][0] == date(2025, 2, 1)
    assert column("date", ["01/02/2025", "02/13/2025"]).columns["x"][0] == date(2025, 1, 2)
    assert column("date", ["02/02/2025"]).columns["x"] == [date(2025, 2, 2)]
    for order, day in [("dmy", (2003, 2, 1)), ("mdy", (2003, 1, 2)), ("ymd", (2001, 2, 3))]:
        table = column("date", ["01/02/03", "2025-01-02"], date_order=order)
        assert table.columns["x"] == [date(*day), date(2025, 1, 2)]


def test_a_column_has_one_order(column):
    [(row, message)] = column("date", ["13/01/2025", "01/14/2025", "15/01/2025"]).problems
    assert row == 3
    assert "day, month, year" in message

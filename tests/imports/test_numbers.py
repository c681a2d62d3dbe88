from decimal import Decimal

import pytest
from babel.numbers import format_currency
from hypothesis import given, settings
from hypothesis import strategies as st

from ledger.imports.formats import Field
from ledger.values.errors import Refusal


@pytest.mark.parametrize(
    ("cell", "minor"),
    [
        ("1234.5", 123450),
        ("1234,5", 123450),
        ("1,234.50", 123450),
        ("1.234,50", 123450),
        ("1\u202f234,50", 123450),
        ("1’234.50", 123450),
        ("1 234", 123400),
        ("1,234,567", 123456700),
        ("12,34,567.00", 123456700),
        ("€1,234.50", 123450),
        ("12,50\xa0€", 1250),
        ("eur 12.50", 1250),
        ("12 euros", 1200),
        ("12,- €", 1200),
        ("-0.05", -5),
        ("−12.50", -1250),
        ("(12.50)", -1250),
        ("(€12.50)", -1250),
        ("€ -12.50", -1250),
        ("-€12.50", -1250),
        ("12.50-", -1250),
        ("+.5", 50),
        ("€.50", 50),
        ("1e+05", 10000000),
        ("1.2505E3", 125050),
        ("１２．５", 1250),
        ("12.5000", 1250),
        ("0.30000000000000004", 30),
        ("", None),
    ],
)
def test_amounts(column, cell, minor):
    table = column("money", [cell])
    assert (table.columns["x"], table.problems) == ([minor], [])


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        *[
            (cell, "is not a number")
            for cell in ("0.0.6", "1,23,4", "NaN", "inf", "n/a", "#REF!", "--5", "(5", "1_000", "-")
        ],
        ("12 34", "is not a number"),
        ("1|2", "is not a number"),
        ("5-6", "is not a number"),
        ("10²", "is marked"),
        ("12k", "is marked"),
        ("about 12", "is marked"),
        ("$12", 'is marked "$", but the currency is EUR'),
        ("12 USD", 'is marked "USD"'),
        ("12%", "percentage"),
        ("0.005", "more decimals than EUR"),
        ("1.0000000000000000000000000000000001", "more decimals"),
        ("1e-30", "more decimals"),
        ("1e400", "too large"),
        ("1e999999999999999999999", "too large"),
    ],
)
def test_bad_amounts(column, cell, cause):
    table = column("money", ["7", cell])
    assert table.columns["x"] == [700]
    [(row, message)] = table.problems
    assert row == 3
    assert cause in message


@pytest.mark.parametrize("between", [",", ";", "\t"])
@pytest.mark.parametrize("cell", ["1,420", "1.420"])
def test_an_amount_with_two_readings_is_refused(column, cell, between):
    with pytest.raises(Refusal, match=r"row 3: x .* may be .*--decimal"):
        column("money", ["7", cell], between)


def test_the_option_or_the_rest_of_the_column_settles_the_mark(column):
    assert column("money", ["1,420"], decimal=".").columns["x"] == [142000]
    assert column("money", ["1,420"], decimal=",").columns["x"] == [142]
    assert column("money", ["1,420", "3.50"]).columns["x"] == [142000, 350]
    assert column("money", ["1.420", "3,50"]).columns["x"] == [142000, 350]
    assert column("money", ["1.420", "0.500"]).columns["x"] == [142, 50]


def test_a_thousand_never_becomes_one_among_amounts_with_two_decimals(column):
    assert [row for row, _ in column("money", ["12,50", "1,420"]).problems] == [3]
    assert [row for row, _ in column("money", ["12.50", "1.420"]).problems] == [3]


def test_a_cell_against_the_columns_mark_is_a_problem(column):
    assert [row for row, _ in column("money", ["1.5", "2,5", "3.5"]).problems] == [3]
    assert [row for row, _ in column("money", ["1.5"], decimal=",").problems] == [2]


def test_three_decimals_in_a_clean_file(column):
    assert column("number", ["1.037", "2.500"]).columns["x"] == [Decimal("1.037"), Decimal("2.5")]
    assert column("number", ["0.125"], ";").columns["x"] == [Decimal("0.125")]
    assert column("money", ["1.420"], currency="KWD").columns["x"] == [1420]
    with pytest.raises(Refusal, match="--decimal"):
        column("money", ["1,420"], currency="KWD")


@pytest.mark.parametrize(
    ("row", "settled"),
    [("1.037;60.00", True), ("1,037;60,00", True), ("1.037;60", False), ("1.037;60,00", False)],
)
def test_other_columns_can_show_that_a_frequency_is_a_fraction(read, row, settled):
    fields = (Field("frequency", "number", required=True), Field("deposit", "money"))
    text = f"frequency;deposit\n{row}\n"
    if settled:
        assert read(text, fields).columns["frequency"] == [Decimal("1.037")]
    else:
        with pytest.raises(Refusal, match="--decimal"):
            read(text, fields)


def test_numbers_have_one_spelling_however_they_were_written(column):
    assert [str(n) for n in column("number", ["10%", "0.10", "1e2"]).columns["x"]] == [
        "0.1",
        "0.1",
        "100",
    ]
    assert [str(n) for n in column("number", ["0.10", "100.0"]).columns["x"]] == ["0.1", "100"]
    assert len(column("number", ["€5", "1e-25"]).problems) == 2


def test_a_currency_column_must_name_the_pools(read):
    table = read("member,date,amount,Currency\na,2025-01-01,1,EUR\nb,2025-01-01,1,USD\n")
    assert table.problems == [(3, 'the row\'s currency is "USD", not EUR.')]


@settings(derandomize=True, database=None, deadline=None, max_examples=100)
@given(
    st.lists(st.integers(-(10**11), 10**11), min_size=1, max_size=4),
    st.sampled_from(
        [
            *[(locale, "EUR") for locale in ("de", "fr", "nl", "en_IE")],
            *[("en_US", "USD"), ("de_CH", "CHF"), ("en_IN", "INR"), ("sv", "SEK"), ("da", "DKK")],
            *[("pt_BR", "BRL"), ("pl", "PLN"), ("en_CA", "CAD"), ("en_GB", "GBP")],
        ]
    ),
    st.sampled_from(["standard", "accounting"]),
)
def test_amounts_as_each_country_writes_them(column, amounts, place, style):
    locale, currency = place
    cells = [
        format_currency(Decimal(minor) / 100, currency, locale=locale, format_type=style)
        for minor in amounts
    ]
    assert column("money", cells, currency=currency).columns["x"] == amounts

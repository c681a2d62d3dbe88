import datetime as dt
from decimal import Decimal

import pytest

from ledger import Refusal
from ledger.imports.typed import Ambiguous, read_amount, read_date, read_number, spelt
from ledger.values.money import Currency

EUR, KWD, JPY = map(Currency.named, ("EUR", "KWD", "JPY"))


@pytest.mark.parametrize(
    "text",
    ["1420,50", "1420.5", "1,420.50", "1.420,50", "1 420,50 €", "EUR 1'420.50", "１４２０.５"],
)
def test_an_amount_is_read_however_it_is_written(text):
    assert str(read_amount(text, EUR)) == "1420.50"


@pytest.mark.parametrize("text", ["", "-", "12,5O", "$12", "5%", "1,2,3", "0.005", "1e999", "nan"])
def test_what_is_no_amount_in_euros_is_refused(text):
    with pytest.raises(Refusal):
        read_amount(text, EUR)


@pytest.mark.parametrize(
    ("read", "text", "meanings"),
    [
        (lambda t: read_amount(t, EUR), "1,500", [1500, Decimal("1.5")]),
        (lambda t: read_amount(t, EUR), "1.234", [1234]),
        (lambda t: read_amount(t, JPY), "1,500", [1500]),
        (lambda t: read_amount(t, KWD), "1.234", [Decimal("1.234"), 1234]),
        (read_number, "1,125", [1125, Decimal("1.125")]),
        (lambda t: read_number(t, in_percent=True), "0.2", [Decimal("0.002"), Decimal("0.2")]),
        (read_date, "3/4/25", [dt.date(2025, 4, 3), dt.date(2025, 3, 4)]),
    ],
)
def test_doubt_is_never_guessed_and_each_reading_offered_reads_back(read, text, meanings):
    with pytest.raises(Ambiguous) as doubt:
        read(text)
    assert list(map(read, doubt.value.readings)) == meanings


@pytest.mark.parametrize("text", ["2025-03-31", "31.3.2025", "3/31/25", "31. März 2025"])
def test_a_date_with_one_reading(text):
    assert read_date(text) == dt.date(2025, 3, 31)


@pytest.mark.parametrize("text", ["31.2.2025", "31.3.", "45000", "soon"])
def test_what_is_no_date_is_refused(text):
    with pytest.raises(Refusal):
        read_date(text)


def test_what_a_form_is_filled_with_reads_back():
    for minor in (0, 1, 999, 1000, -1125, 12_345, 999_999, 1_234_567):
        for currency in (EUR, KWD, JPY):
            amount = currency.decimal(minor)
            assert read_amount(spelt(amount), currency) == read_number(spelt(amount)) == amount

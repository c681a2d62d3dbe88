"""What stands around a figure and changes its meaning: currencies, signs, units and totals."""

from datetime import date
from decimal import Decimal

import pytest

from ledger import Refusal
from ledger.imports.kinds import FIELDS

MEMBERS, PAYMENTS = FIELDS["members"], FIELDS["payments"]
YEAR = (date(2025, 1, 1), date(2025, 12, 31))


@pytest.mark.parametrize(
    ("currency", "cell", "minor"),
    [
        *[("CHF", cell, 5000) for cell in ("Fr.50", "SFr.50.-", "Fr. 50.–", "50 Franken")],
        *[("INR", cell, 150000) for cell in ("Rs.1,500.00", "Rs.1500/-", "INR.1500", "₹.1500")],
        *[("KES", cell, 50000) for cell in ("KES.500", "Kshs.500/=", "Sh.500")],
        *[("SEK", cell, 5000) for cell in ("kr.50", "50:-", "50 kronor")],
        ("PEN", "S/.50", 5000),
        ("ZAR", "R.50", 5000),
        ("PKR", "Rs.50", 5000),
        ("UAH", "50 грн.", 5000),
        ("PLN", "50 zl", 5000),
        ("USD", "$.50", 50),
        ("USD", "USD .50", 50),
        ("USD", "$12 USD", 1200),
        ("EUR", "€ -", 0),
        ("EUR", " -   ", 0),
        ("EUR", "'12.50", 1250),
        ("EUR", "19.989999999999", 1999),
    ],
)
def test_amounts_with_their_currencies(column, currency, cell, minor):
    assert column("money", [cell], currency=currency).columns["x"] == [minor]


@pytest.mark.parametrize("cell", ["Fr. -.50", "Fr,50", "CHF.50", "Fr .50", "Rs.50", "20 DR", "-"])
def test_amounts_in_doubt(column, cell):
    assert len(column("money", [cell], currency="CHF").problems) == 1


@pytest.mark.parametrize(
    ("titles", "credit", "debit"),
    [
        ("amount", "Cr 600", "Dr. 45"),
        ("amount", "€600.00 CR", "€45.00DR"),
        ("amount", "600,00 H", "45,00 S"),
        ("amount;D/C", "600;C", "45;D"),
        ("amount;Af Bij", "600;Bij", "45;Af"),
        ("amount;Soll/Haben", "600;H", "45;S"),
        ("amount;CdtDbtInd", "600;CRDT", "45;DBIT"),
        ("amount;Type", "600;CREDIT", "-45;DEBIT"),
        ("amount;sign", "600;+", "45;-"),
        ("amount;Dr/Cr", "600;", "45;Dr"),
        ("Money out;Money in", ";600", "45;"),
        ("Débit (EUR);Crédit (EUR)", "-;600", "-45;-"),
        ("Withdrawals;Deposits", "0;600", "45;0"),
    ],
)
def test_a_debit_is_money_going_out(read, titles, credit, debit):
    table = read(f"member;date;{titles}\na;2025-03-01;{credit}\na;2025-03-02;{debit}\n", PAYMENTS)
    assert (table.columns["amount"], table.problems) == ([60000, -4500], [])


@pytest.mark.parametrize(
    ("titles", "good", "bad"),
    [
        ("amount", "5", "-5 CR"),
        ("amount;debit/credit", "5;credit", "5;pending"),
        ("amount;debit/credit", "5;credit", "5;"),
        ("amount;debit/credit", "5;debit", "-5;debit"),
        ("debit;credit", "5;", "5;5"),
        ("debit;credit", "5;", ";"),
    ],
)
def test_a_direction_in_doubt_is_a_bad_row(read, titles, good, bad):
    table = read(f"member;date;{titles}\na;2025-03-01;{good}\na;2025-03-02;{bad}\n", PAYMENTS)
    assert [row for row, _ in table.problems] == [3]


def test_a_column_of_other_words_gives_no_signs(read):
    def table(*cells):
        return read(
            "member;date;amount;type\n" + "".join(f"a;2025-03-01;{c}\n" for c in cells), PAYMENTS
        )

    assert table("5;deposit", "-5;deposit").columns["amount"] == [500, -500]
    assert "may mark money paid out" in table("5;dues", "5;refund").warnings[0]
    assert len(table("5;dues", "-5;refund").warnings) == 1


def test_the_user_has_the_last_word_on_signs(read):
    def amounts(titles, cells, **columns):
        text = f"member;date;{titles}\na;2025-03-01;{cells}\n"
        return read(text, PAYMENTS, columns=columns).columns["amount"]

    assert amounts("amount;Card", "5;Debit") == [500]
    assert amounts("amount;Card", "5;Debit", sign="Card") == [-500]
    assert amounts("amount;Type", "5;Debit", sign="") == [500]
    assert amounts("Weg;Her", "5;", debit="Weg", credit="Her") == [-500]


@pytest.mark.parametrize(
    "top",
    [
        "member,class,frequency,joined,deposit,coinsurance\n,,per year,dd/mm/yyyy,EUR,%",
        "member,class,frequency,joined,deposit,coinsurance\n[id],-,[1/yr],(DD.MM.YYYY),[€],(%)",
        "member,class,frequency (per year),joined (dd/mm/yyyy),deposit_eur,coinsurance %",
    ],
)
def test_units_are_read(read, top):
    table = read(f"{top}\na,bike,2,03/04/2025,5,10\n", MEMBERS)
    assert table.columns == {
        "member": ["a"],
        "class": ["bike"],
        "frequency": [2],
        "joined": [date(2025, 4, 3)],
        "deposit": [500],
        "coinsurance": [Decimal("0.1")],
    }


@pytest.mark.parametrize("unit", ["USD", "$", "kr", "EUR '000", "k€", "cents", "per month"])
def test_units_that_would_make_every_figure_wrong(read, unit):
    with pytest.raises(Refusal, match='row 2: column "contribution" is'):
        read(f"member,class,frequency,contribution\n,,,{unit}\na,bike,1,5\n", MEMBERS)
    title = f"fee ({unit})"
    with pytest.raises(Refusal, match='row 1: column "fee'):
        read(f"member,class,frequency,{title}\na,b,1,5\n", MEMBERS, columns={"contribution": title})


@pytest.mark.parametrize("row", ["ada,,EUR", ",,12 EUR", ",,1 000", ",soon,EUR"])
def test_a_faulty_record_is_not_taken_for_units(read, row):
    assert read(f"member,date,amount\n{row}\n").problems


@pytest.mark.parametrize(
    "rows",
    [
        "A|B|Subtotal,,30,|C|Subtotal,,5,|Total,,35,",
        "A|a Ergebnis,,10,|B|C|,Summe März,25,|Gesamtergebnis,,35,",
        "A|B|,,30,|C|,,35,Total",
        "Total,,35,|A|B|C",
        "A|B|member,date,amount,note|C|,,0,FALSE",
    ],
)
def test_rows_that_are_no_records(read, rows):
    records = {"A": "a,2025-01-01,10,", "B": "b,2025-01-01,20,", "C": "Total Fit,2025-01-01,5,"}
    lines = [records.get(row, row) for row in rows.split("|")]
    table = read("\n".join(["member,date,amount,note", *lines]))
    assert (table.columns["amount"], table.problems) == ([1000, 2000, 500], [])
    assert "skipped" in table.warnings[0]


@pytest.mark.parametrize(
    "row", ["a Total,,11,", "a,,10,total loss", ",,10,", "Total Fit,2025-02-30,10,"]
)
def test_what_may_be_a_record_is_never_skipped(read, row):
    table = read(f"member,date,amount,note\na,2025-01-01,10,\n{row}\nb,2025-01-01,20,\n")
    assert {row for row, _ in table.problems} == {3}


@pytest.mark.parametrize(
    ("title", "cells", "warned"),
    [("note", "80,50", True), ("by", "1,420", True), ("note", "80.00,50", False)],
)
def test_a_number_that_may_have_spilt(read, title, cells, warned):
    table = read(f"member,date,amount,{title}\na,2025-01-01,3,x\na,2025-01-01,{cells}\n")
    assert any(cells in warning for warning in table.warnings) == warned


@pytest.mark.parametrize("slip", ["31/09/25", "30/02/25", "32/09/25", "00/09/25"])
def test_a_slip_does_not_turn_the_column(column, slip):
    table = column("date", ["30/06/25", slip], period=YEAR)
    assert table.columns["x"] == [date(2025, 6, 30)]
    assert slip in table.problems[0][1]


def test_the_period_shows_only_where_the_year_stands(column):
    table = column("date", ["25/03/14", "25/04/20", "25/05/31"], period=YEAR)
    assert table.columns["x"][0] == date(2025, 3, 14)
    for cells in (["03/04/25"], ["25/01/24", "25/02/24", "25/03/24"], ["14/03/24", "20/04/25"]):
        with pytest.raises(Refusal, match="--date-order"):
            column("date", cells, period=YEAR)


def test_an_order_that_rests_on_one_date_is_pointed_out(column):
    [warning] = column("date", ["01/02/2025", "03/02/2025", "05/02/2025", "04/13/2025"]).warnings
    assert 'Only "04/13/2025"' in warning


@pytest.mark.parametrize(
    "cell",
    [
        *[
            "4. Maerz 2025",
            "Di., 4. Mär. 2025",
            "mar. 4 mars 2025",
            "mar 4 2025",
            "4 marca 2025 r.",
        ],
        *["terça-feira, 4 de março de 2025", "4 марта 2025 г.", "4. maaliskuuta 2025"],
        *["Dienstag, den 4. März 2025", "2025-03-04 (Tue)", "2025/03/04(火)", "'2025-03-04"],
    ],
)
def test_dates_in_words(column, cell):
    assert column("date", [cell]).columns["x"] == [date(2025, 3, 4)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("start", ["\n <TABLE>", "<!doctype html>", '<?xml version="1.0"?><html>'])
def test_a_web_page_is_named(read, start, encoding):
    with pytest.raises(Refusal, match="is a web page"):
        read(start.encode(encoding))

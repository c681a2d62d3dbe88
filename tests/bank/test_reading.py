"""Each format's traps, on small statements of our own, and the files that are refused."""

import datetime as dt
import io
import random
import re
from decimal import Decimal

import pytest
import xlsxwriter

from ledger import Refusal
from ledger.imports.formats import Upload
from ledger.imports.statements.files import read_statements
from ledger.values.money import Currency
from tests.bank.statements import (
    POOL,
    WRITERS,
    Booked,
    camt,
    camt_text,
    csv_text,
    file,
    iban_of,
    mt940_text,
    ofx_text,
    zipped,
)

LINES = [
    Booked("2025-03-03", "120.50", "Dues & more for Zoë", iban_of(1), "Zoë Müller"),
    Booked("2025-03-03", "120.50", "Dues & more for Zoë", iban_of(1), "Zoë Müller"),
    Booked("2025-03-31", "-1004.00", "Repair", iban_of(2), "Shop"),
]


def read(text):
    source = file(text) if isinstance(text, str) else text
    (statement,) = read_statements(source, Currency("EUR", 2))[1]
    return statement


def amounts(text):
    return [str(entry.amount) for entry in read(text).entries]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("kind", WRITERS)
def test_each_format_gives_the_same_lines_and_equal_ones_are_all_real(kind, encoding):
    statement = read(file(WRITERS[kind](LINES, "900"), encoding=encoding))
    assert [(str(e.date), str(e.amount), e.text, e.name) for e in statement.entries] == [
        (line.date, line.amount, line.text, line.name) for line in LINES
    ]
    assert statement.closing == 137
    assert statement.entries[2].iban == ("" if kind == "ofx" else iban_of(2))


def test_a_camt_reversal_takes_its_sign_from_the_indicator_alone():
    text = camt_text([("2025-03-03", "-30.00", "", iban_of(1))]).replace("Cdtr", "Dbtr")
    (entry,) = read(text.replace("<Sts>", "<RvslInd>true</RvslInd><Sts>")).entries
    assert (entry.amount, entry.iban) == (-30, iban_of(1))


def test_a_camt_batch_has_its_parts_only_if_they_add_up():
    parts = (Booked("", "10.00", "one"), Booked("", "25.00", "two"), Booked("", "-1.00", "fee"))
    (entry,) = read(camt_text([Booked("2025-03-03", "34.00", parts=parts)])).entries
    assert [(part.amount, part.text) for part in entry.parts] == [
        (10, "one"),
        (25, "two"),
        (-1, "fee"),
    ]
    (entry,) = read(camt_text([Booked("2025-03-03", "35.00", parts=parts)])).entries
    assert (entry.amount, entry.parts) == (35, ())


@pytest.mark.parametrize("pending", ["<Sts>PDNG</Sts>", "<Sts><Cd>INFO</Cd></Sts>"])
def test_a_report_skips_pending_entries_and_may_open_with_the_last_closing(pending):
    text = camt_text(LINES, "900", closing="16.50").replace("OPBD", "PRCD").replace("CLBD", "ITBD")
    text = text.replace("<Sts><Cd>BOOK</Cd></Sts>", pending, 1)
    report = read(text.replace("BkToCstmrStmt", "BkToCstmrAcctRpt").replace("Stmt>", "Rpt>"))
    assert (report.format, len(report.entries), report.adds_up) == ("camt.052", 2, True)
    assert "skipped 1 not yet booked" in report.warnings[0]


def test_xml_may_have_prefixes_and_a_declared_code_page():
    text = re.sub("<(/?)([A-Z])", r"<\1n:\2", camt_text([("2025-03-03", "1", "Łódź")]))
    text = text.replace("xmlns=", "xmlns:n=").replace("UTF-8", "windows-1250")
    assert read(file(text, encoding="cp1250")).entries[0].text == "Łódź"


def test_mt940_reversals_and_entry_dates_without_a_year():
    statement = read(
        ":20:A\n:25:1\n:28C:1\n:60F:C241230EUR100,\n:61:2412100120RC30,NRTINONREF\n"
        ":61:2501021231RD5,5NRTINONREF\n:61:250103D1,NMSCNONREF\n:62F:C250120EUR74,50\n"
    )
    assert [(str(e.date), e.amount) for e in statement.entries] == [
        ("2025-01-20", -30),
        ("2024-12-31", Decimal("5.5")),
        ("2025-01-03", -1),
    ]


@pytest.mark.parametrize("fitid", ["<FITID>7", "<FITID></FITID>", ""])
def test_ofx_ids_may_repeat_or_be_empty(fitid):
    assert amounts(ofx_text(LINES).replace("<FITID>7", fitid)) == ["120.50", "120.50", "-1004.00"]


def test_a_table_may_run_from_the_newest_row_under_its_banks_headers():
    statement = read(
        "Buchungstag;Valuta;Verwendungszweck;Soll;Haben;Saldo;Info\n"
        "31.03.2025;01.04.2025;Karte;9,99;;;Umsatz vorgemerkt\n"
        "31.03.2025;01.04.2025;Reparatur;1.004,00;;-763,00;Umsatz gebucht\n"
        "13.03.2025;13.03.2025;Beitrag;;120,50;241,00;Umsatz gebucht\n"
        "13.03.2025;13.03.2025;Zins;;0,50;120,50;Umsatz gebucht\n"
    )
    assert [entry.text for entry in statement.entries] == ["Zins", "Beitrag", "Reparatur"]
    assert (statement.opening, statement.closing, statement.faults) == (120, -763, [])


def test_a_row_that_only_states_a_balance_is_skipped_if_it_hides_nothing():
    top = "Date,Details,Paid in,Paid out,Balance\n13/04/2025,Opening,,,90\n14/04/2025,Shop,,20,70\n"
    statement = read(top)
    assert (statement.opening, statement.closing, statement.faults) == (90, 70, [])
    assert "skipped row 2, which has no amount" in statement.warnings[-1]
    assert read(f"{top}15/04/2025,Lost,,,60\n16/04/2025,Fee,,1,59\n").faults


def test_a_workbook_is_one_table_and_a_zip_is_many_files():
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Date", "Description", "Amount"])
        sheet.write_datetime(1, 0, dt.date(2025, 3, 4), book.add_format({"num_format": "d.m.yy"}))
        sheet.write_row(1, 1, ["Fee", -2.5])
    assert amounts(Upload("bank.xlsx", content.getvalue())) == ["-2.50"]
    files = {"a": mt940_text(LINES), "b": content.getvalue(), "c": "%PDF-1", "__MACOSX/a": "x"}
    _, statements = read_statements(zipped(**files), Currency("EUR", 2))
    assert [len(statement.entries) for statement in statements] == [3, 1]
    assert statements[0].warnings == ["bank.zip/c is a PDF, and was passed over."]


GOOD = camt_text(LINES)
REFUSED = {
    "statement 1: it does not add up. It opens at 0": camt(*LINES, closing="1"),
    'it is in "CHF", but the pool is in EUR': camt(*LINES, currency="CHF"),
    'has an amount in "USD"': file(GOOD.replace('<Ntry><Amt Ccy="EUR', '<Ntry><Amt Ccy="USD')),
    f'for the account "{iban_of(9)}", but the pool\'s is "{POOL}"': camt(account=iban_of(9)),
    'for the account "37040044/532013001"': file(mt940_text(LINES, account="37040044/532013001")),
    "the XML is damaged": file(GOOD[:-200]),
    "declares a document type": file(GOOD.replace("<Doc", '<!DOCTYPE d [<!ENTITY e "x">]><Doc')),
    "nested more than 64 deep": file("<a>" * 100),
    "holds no camt.053 or camt.052": file("<Document><Other/></Document>"),
    'entry 1: CdtDbtInd is ""': file(GOOD.replace("<CdtDbtInd>CRDT</CdtDbtInd><Sts>", "<Sts>")),
    'entry 3: "1.004,00" is not an amount': file(GOOD.replace("1004.00", "1.004,00")),
    "too many decimals": camt(("2025-03-03", "1.005")),
    '"2025-02-30" is not a date': camt(("2025-02-30", "1")),
    "date 2031-01-01 is in the future": camt(LINES[0], ("2031-01-01", "1")),
    "has no closing balance": file(mt940_text(LINES).partition(":62F")[0]),
    "statement 1 is damaged": file(mt940_text(LINES).replace("C120,50", "X120,50")),
    "is cut short": file(ofx_text(LINES)[:-40]),
    "tags do not pair up": file(ofx_text(LINES).replace("</STMTTRN>", "", 1)),
    "the balance in row 4 is not": file(csv_text(LINES, "0").replace("-763.00", "-764.00")),
    'row 2: amount "lots"': file("date,amount\n2025-03-03,lots\n"),
    "bank.zip/b, statement 1: it does": zipped(a=GOOD, b=camt_text(LINES, closing="1")),
    "past a limit for archives": zipped(a=" " * 10_000_000),
    "is damaged, or has a password": Upload("bank.zip", zipped(a=GOOD).content[:-30]),
    "holds no statement": zipped(a="%PDF-1"),
}


def test_a_bad_file_is_refused_by_name_with_nothing_recorded(club):
    head = club.head()
    for cause, source in REFUSED.items():
        with pytest.raises(Refusal, match=re.escape(cause)) as refusal:
            club.import_bank(source)
        assert str(refusal.value).startswith(source.name)
    assert club.head() == head


@pytest.mark.parametrize("kind", WRITERS)
def test_a_damaged_file_is_refused_or_still_adds_up(kind, club):
    chance, whole = random.Random(kind), WRITERS[kind](LINES, "900").encode()
    for _ in range(150):
        start = chance.randrange(len(whole))
        junk = chance.choice([b"", b"0", b"<", b":", b"\n", b"\xff", b"-", b"\0"])
        damaged = Upload("bank", whole[:start] + junk + whole[start + chance.randrange(40) :])
        try:
            club.import_bank(damaged, dry_run=True)
        except Refusal:
            continue
        statements = read_statements(damaged, Currency("EUR", 2))[1]
        if kind in ("camt", "mt940"):
            assert [statement.total for statement in statements] == [-763]

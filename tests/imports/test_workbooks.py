"""Workbooks are written by three independent libraries, and by hand where they are hostile."""

import io
import tracemalloc
import zipfile
from datetime import date, datetime, time
from decimal import Decimal

import openpyxl
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st
from odf import element, office, opendocument, table, text

from ledger.imports.formats import Field
from ledger.imports.kinds import FIELDS
from ledger.values.errors import Refusal

HEADER = ["member", "date", "amount"]
DAY = date(2025, 3, 31)
ROW = ["a", DAY, 5]


def xlsx(sheets, formats=(), hidden=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
        for place, code in dict(formats).items():
            sheet[place].number_format = code
    book.save(content := io.BytesIO())
    return content.getvalue()


def ods_cell(value):
    if isinstance(value, element.Element):
        return value
    if isinstance(value, date):
        return table.TableCell(valuetype="date", datevalue=value.isoformat())
    if isinstance(value, int | float):
        return table.TableCell(valuetype="float", value=value)
    return shown(value, valuetype="string")


def shown(words, **attributes):
    cell = table.TableCell(**attributes)
    cell.addElement(text.P(text=words))
    return cell


def ods(sheets, repeats=()):
    book = opendocument.OpenDocumentSpreadsheet()
    for title, rows in sheets.items():
        book.spreadsheet.addElement(sheet := table.Table(name=title))
        for number, values in enumerate(rows, 1):
            row = table.TableRow(numberrowsrepeated=dict(repeats).get(number, 1))
            sheet.addElement(row)
            for value in values:
                row.addElement(ods_cell(value))
    book.save(content := io.BytesIO())
    return content.getvalue()


def altered(content, part, change):
    source = zipfile.ZipFile(io.BytesIO(content))
    with zipfile.ZipFile(result := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name in source.namelist():
            archive.writestr(name, change(source.read(name)) if name == part else source.read(name))
    return result.getvalue()


@pytest.mark.parametrize("write", [xlsx, ods])
def test_cells_of_every_type(read, write):
    rows = [
        ["Claims"],
        [],
        HEADER,
        ["007", DAY, 0.1 + 0.2],
        [120002, datetime(2025, 3, 31, 23, 59), 1000.1 - 1000],
        ["c", "31.03.2025", "1.234,50 €"],
        ["d", DAY, 1.42],
    ]
    found = read(write({"Sheet": rows}))
    assert (list(found.rows), found.problems) == ([4, 5, 6, 7], [])
    assert found.columns == {
        "member": ["007", "120002", "c", "d"],
        "date": [DAY] * 4,
        "amount": [30, 10, 123450, 142],
    }


@pytest.mark.parametrize("write", [xlsx, ods])
def test_sheets(read, write):
    notes = [["Notes"]]
    assert len(read(write({"Notes": notes, "2025": [HEADER, ROW]})).rows) == 1
    both = write({"2024": [HEADER, ROW], "2025": [HEADER, ROW, ROW]})
    with pytest.raises(Refusal, match=r'"2024", "2025".*--sheet'):
        read(both)
    assert [len(read(both, sheet=title).rows) for title in ("2024", "2025")] == [1, 2]
    with pytest.raises(Refusal, match='no sheet "2026"'):
        read(both, sheet="2026")


def test_a_hidden_sheet_is_read_only_by_name(read):
    content = xlsx({"new": [HEADER, ROW], "old": [HEADER]}, hidden=["old"])
    assert [len(read(content, sheet=title).rows) for title in (None, "old")] == [1, 0]


@pytest.mark.parametrize(
    ("row", "formats", "cause"),
    [
        (["a", DAY, "#DIV/0!"], {}, "spreadsheet error"),
        (["a", DAY, "=1+1"], {}, "no stored result"),
        (["a", DAY, 1.005], {}, "more decimals"),
        (["a", DAY, DAY], {}, "not a number"),
        (["a", DAY, True], {}, "not a number"),
        (["a", DAY, 0.1], {"C2": "0%"}, "percentage"),
        (["a", DAY, 5], {"C2": "[$$-409]#,##0.00"}, 'marked "$"'),
        (["a", DAY, 5], {"C2": '#,##0.00\\ "CHF"'}, 'marked "CHF"'),
        (["a", 45747, 5], {}, "day number"),
        (["a", time(12), 5], {}, "holds no date"),
        ([1.1, DAY, 5], {}, "stored as a number"),
        ([12345678901234567, DAY, 5], {}, "stored as a number"),
        ([DAY, DAY, 5], {}, "turned into the date"),
    ],
)
def test_bad_xlsx_cells(read, row, formats, cause):
    [(number, message)] = read(xlsx({"s": [HEADER, row]}, formats)).problems
    assert number == 2
    assert cause in message


def test_xlsx_formats(read):
    fields = (Field("id", "id", required=True), Field("part", "number"), Field("sum", "money"))
    formats = {"A2": "000", "B2": "0.0%", "C2": "#,##0.00\\ [$€-407];[Red]\\-#,##0.00"}
    content = xlsx({"s": [["id", "part", "sum"], [7, 0.125, 3]]}, formats)
    assert read(content, fields).columns == {
        "id": ["007"],
        "part": [Decimal("0.125")],
        "sum": [300],
    }


@pytest.mark.parametrize("options", [{}, {"date_1904": True}, {"constant_memory": True}])
def test_xlsx_from_another_writer(read, options):
    with xlsxwriter.Workbook(content := io.BytesIO(), options) as book:
        sheet, dated = book.add_worksheet(), book.add_format({"num_format": 14})
        sheet.write_row(1, 2, HEADER)
        for row, result in [(2, 2), (3, 0)]:
            sheet.set_row(row, None, None, {"hidden": True})
            sheet.write_rich_string(row, 2, "m", book.add_format({"bold": True}), "1")
            sheet.write_datetime(row, 3, DAY, dated)
            sheet.write_formula(row, 4, "=1+1", None, result)
    found = read(content.getvalue())
    assert found.columns == {"member": ["m1"], "date": [DAY], "amount": [200]}
    assert [row for row, _ in found.problems] == [4]
    assert "hidden" in found.warnings[0]


def test_a_column_that_the_spreadsheet_half_converted_is_pointed_out(read):
    content = xlsx({"s": [HEADER, ["a", date(2025, 1, 2), 5], ["a", "13/02/2025", 5]]})
    assert "swap day and month" in read(content).warnings[0]


def test_ods_repeats_comments_and_errors(read):
    commented = shown("a", valuetype="string")
    commented.addElement(comment := office.Annotation())
    comment.addElement(text.P(text="ask Ann"))
    rows = [
        [*HEADER, "note"],
        [commented, DAY, 5, table.TableCell(numbercolumnsrepeated=16000)],
        ["b", DAY, 5, shown("#REF!", formula="of:=A0", valuetype="string")],
        ["c", DAY, table.TableCell(valuetype="currency", currency="USD", value=5)],
        [table.TableCell(numbercolumnsrepeated=16384)],
    ]
    found = read(ods({"s": rows}, {2: 2, 5: 10**9}))
    assert found.columns["member"] == ["a", "a"]
    assert [row for row, _ in found.problems] == [4, 5]


def _sheet_with(change):
    return altered(xlsx({"s": [HEADER, ROW]}), "xl/worksheets/sheet1.xml", change)


def _declaring_gigabytes():
    content = bytearray(xlsx({"s": [HEADER, ROW]}))
    entry = content.rindex(b"PK\x01\x02")
    content[entry + 24 : entry + 28] = (3 * 2**30).to_bytes(4, "little")
    return bytes(content)


HOSTILE = {
    "unpacks to 3,": _declaring_gigabytes,
    "unpacks to": lambda: _sheet_with(lambda xml: xml + b" " * 20_000_000),
    "right of column": lambda: _sheet_with(lambda xml: xml.replace(b'"C2"', b'"XFD1048576"')),
    "nested": lambda: _sheet_with(lambda xml: b"<a>" * 100_000),
    "damaged": lambda: _sheet_with(lambda xml: b'<!DOCTYPE a [<!ENTITY b "c">]>' + xml),
    "below row": lambda: ods({"s": [HEADER, ROW]}, {2: 10**12}),
    "column 1,024": lambda: ods({"s": [[shown("x", numbercolumnsrepeated=10**12)]]}),
    "spans": lambda: ods({"s": [HEADER, [shown("x", numbercolumnsrepeated=1000)]]}, {2: 10**6}),
    "lines": lambda: b"member,date,amount" + b"\n" * 5_001_000,
    "too long": lambda: b"member,date,amount\n" + b"," * 30_000_000,
}


@pytest.mark.parametrize("cause", HOSTILE)
def test_past_a_limit_the_refusal_takes_little_memory(read, cause):
    content = HOSTILE[cause]()
    tracemalloc.start()
    try:
        with pytest.raises(Refusal, match=cause):
            read(content)
        assert tracemalloc.get_traced_memory()[1] < 20 * 2**20
    finally:
        tracemalloc.stop()


SAMPLES = [
    (xlsx({"s": [HEADER, ROW]}), part)
    for part in ("xl/worksheets/sheet1.xml", "xl/workbook.xml", "xl/styles.xml", None)
] + [(ods({"s": [HEADER, ROW]}), "content.xml")]


@settings(derandomize=True, database=None, deadline=None, max_examples=200)
@given(
    st.sampled_from(range(len(SAMPLES))),
    st.integers(0, 10**6),
    st.sampled_from([b"", b"-1", b"1e999", b"nan", b"9" * 30, b"s", b"e", b"\xff", b"../x"]),
)
def test_a_damaged_workbook_is_read_or_refused(read, sample, place, junk):
    content, part = SAMPLES[sample]

    def damage(xml):
        pieces = xml.split(b'"')
        pieces[place % (len(pieces) // 2) * 2 + 1] = junk
        return b'"'.join(pieces)

    cut = place % len(content)
    content = altered(content, part, damage) if part else content[:cut] + junk + content[cut + 2 :]
    try:
        found = read(content)
    except Refusal as refusal:
        assert str(refusal).startswith("f")
    else:
        assert found.columns["amount"] == [500] or found.problems


@pytest.mark.parametrize(
    ("code", "shown"),
    [
        ('"M"000', "M1234"),
        ("\\M\\-00000", "M-01234"),
        ("000-000", "001-234"),
        ('"No "General', "No 1234"),
        ('0"/25"', "1234/25"),
        ("#,##0.00", "1234"),
        ("0_ ", "1234"),
    ],
)
def test_an_id_is_read_as_the_sheet_shows_it(read, code, shown):
    content = xlsx({"s": [HEADER, [1234, DAY, 5]]}, {"A2": code})
    assert read(content).columns["member"] == [shown]


@pytest.mark.parametrize(
    ("code", "refused"),
    [
        *[(code, True) for code in ('0 "Kč"', '"Rs."0', "0 [$kr-41D]", "R$ 0", "0 ₽", "0 CHF")],
        *[(code, False) for code in ("#,##0.00\\ _€", '0 "Euro"', '0 "net"', "[$-409]0", "0 EUR")],
        ('_-* #,##0.00\\ "€"_-;\\-* #,##0.00\\ "€"_-;_-* "-"??\\ "€"_-;_-@_-', False),
    ],
)
def test_a_currency_in_the_format(read, code, refused):
    found = read(xlsx({"s": [HEADER, ROW]}, {"C2": code}))
    assert found.columns["amount"] == ([] if refused else [500])


def test_a_format_that_shows_a_debit(read):
    content = xlsx({"s": [HEADER, ROW, ROW]}, {"C2": '0.00" Dr"', "C3": '0.00" Cr"'})
    assert read(content, FIELDS["payments"]).columns["amount"] == [-500, 500]


def test_ods_cells_are_read_as_they_are_shown(read):
    late = table.TableCell(valuetype="date", datevalue="2025-03-30T23:59:59.999983")
    rows = [
        HEADER,
        [shown("M007", valuetype="float", value=7), late, 5],
        ["b", DAY, shown("5,00 kr", valuetype="float", value=5)],
    ]
    assert read(ods({"s": rows})).columns == {"member": ["M007"], "date": [DAY], "amount": [500]}


def test_a_merged_cell_counts_for_each_row_unless_it_is_a_figure(read):
    book = openpyxl.load_workbook(io.BytesIO(xlsx({"s": [HEADER, ROW, ["", "", 6], ["b", DAY]]})))
    for cells in ("A2:A3", "B2:B3", "C3:C4"):
        book.active.merge_cells(cells)
    book.save(content := io.BytesIO())
    twice = {"numberrowsspanned": 2, "valuetype": "string"}
    rows = [
        HEADER,
        [shown("a", **twice), shown(str(DAY), **twice), 5],
        [table.CoveredTableCell(), table.CoveredTableCell(), shown("6", **twice)],
        ["b", DAY, table.CoveredTableCell()],
    ]
    for found in (read(content.getvalue()), read(ods({"s": rows}))):
        assert found.columns == {"member": ["a", "a"], "date": [DAY, DAY], "amount": [500, 600]}
        assert "merged with row 3" in dict(found.problems)[4]

"""Through the commands: files as people save them give the books that clean ones give."""

import csv
import io
import json
import sqlite3
from contextlib import closing
from datetime import date
from pathlib import Path

import pytest
import xlsxwriter
from click.testing import CliRunner

from cli.main import poolbook

SHARED = Path(__file__).parents[3] / "shared"
TERMS = """name = "Vélo club"
currency = "EUR"
start = 2025-01-01
end = 2025-12-31
loading = 0.2
[classes.city]
severity = { law = "gamma", shape = 2, scale = 400 }
"""
TABLES = {
    "members": [
        ["member", "class", "frequency", "deposit", "joined", "name"],
        ["007", "city", 1.037, 1200.5, date(2025, 1, 1), "Zoë"],
        ["7", "city", 0.25, 40.0, date(2025, 2, 13), "Smith, Ann; Bob"],
    ],
    "claims": [
        ["member", "date", "amount"],
        ["007", date(2025, 3, 4), 1420.0],
        ["007", date(2025, 3, 4), 1420.0],
        ["7", date(2025, 4, 25), 99.95],
    ],
    "payments": [
        ["member", "date", "amount"],
        ["007", date(2025, 1, 2), 2000.0],
        ["7", date(2025, 5, 31), -12.5],
    ],
}


def text_file(rows, encoding="utf-8", delimiter=",", day="%Y-%m-%d", number=str):
    def spelt(cell):
        if isinstance(cell, date):
            return cell.strftime(day)
        return number(cell) if isinstance(cell, float) else cell

    csv.writer(text := io.StringIO(), delimiter=delimiter).writerows(map(spelt, r) for r in rows)
    return text.getvalue().encode(encoding)


def titled(rows):
    return [
        ["Export of 2025"],
        [],
        [*map(str.upper, rows[0]), "Seen"],
        *([*r, "x"] for r in rows[1:]),
    ]


def german(number):
    return f"{number:,}".translate(str.maketrans(",.", ".,"))


def workbook(rows):
    with xlsxwriter.Workbook(content := io.BytesIO(), {"default_date_format": "d/m/yy"}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(titled(rows)):
            sheet.write_row(number, 1, row)
    return content.getvalue()


FORMS = {
    "German Excel": lambda rows: text_file(titled(rows), "cp1252", ";", "%d.%m.%Y", german),
    "Unicode text": lambda rows: text_file(rows, "utf-16", "\t", "%m/%d/%Y", "{:,}".format),
    "timestamps": lambda rows: text_file(rows, "utf-8-sig", day="%Y-%m-%dT23:30:00-08:00"),
    "workbook": workbook,
}


def run(db, *words):
    result = CliRunner().invoke(poolbook, ["--db", *map(str, (db, *words))], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def enter(db, save):
    for kind, rows in TABLES.items():
        (file := db.with_name(kind)).write_bytes(save(rows))
        run(db, "import", kind, file)


def facts(db):
    with closing(sqlite3.connect(db)) as connection:
        bodies = connection.execute("SELECT body FROM events ORDER BY seq")
        return [json.loads(body)["data"] for (body,) in bodies]


@pytest.mark.parametrize("form", FORMS)
def test_the_journal_is_the_same(tmp_path, form):
    clean, messy, terms = (tmp_path / name for name in ("clean.db", "messy.db", "terms.toml"))
    for db, save, encoding in [(clean, text_file, "utf-8"), (messy, FORMS[form], "utf-16")]:
        terms.write_text(TERMS, encoding=encoding, newline="\n" if db == clean else "\r\n")
        run(db, "init", terms)
        enter(db, save)
    expected = facts(clean)
    assert [fact["loss_minor"] for fact in expected if "claim" in fact] == [142000, 142000, 9995]
    assert facts(messy) == expected
    enter(clean, FORMS[form])
    assert facts(clean) == expected


@pytest.mark.skipif(not SHARED.is_dir(), reason="the fremotor data is not in ../shared")
def test_fremotor_imports_as_it_is(tmp_path):
    case = SHARED / "cases" / "fremotor-2003"
    prepared, raw = tmp_path / "prepared.db", tmp_path / "raw.db"
    run(prepared, "init", case / "terms.toml")
    run(prepared, "import", "members", case / "members.csv")
    run(prepared, "db", "backup", raw)
    run(prepared, "import", "claims", case / "claims.csv")
    columns = ["--column=member=IDpol", "--column=date=OccurDate", "--column=amount=Payment"]
    run(raw, "import", "claims", SHARED / "data" / "fremotor-claims-2003.csv", *columns)
    found, expected = (
        run(db, "balances", "--as-of", "2003-12-31", "--format", "csv").splitlines()
        for db in (raw, prepared)
    )
    assert len(found) == 1 + 32_114
    assert [pair for pair in zip(found, expected, strict=True) if pair[0] != pair[1]] == []

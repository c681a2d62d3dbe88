"""Parsers that are fed generated junk give only clean refusals or findings."""

import datetime as dt
import io
import json
import random
import re
from contextlib import suppress
from copy import deepcopy
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledger import Pool, Refusal, to_json
from ledger.audit import audit_journal, audit_location
from ledger.imports.formats import Upload
from ledger.imports.terms_file import load_terms
from ledger.values.money import Currency
from ledger.values.parsing import parse_date
from tests.storage.ledgers import (
    LONG,
    TERMS,
    chained,
    events_of,
    exported,
    journal_of,
    replace_journal,
    rows_of,
    unguarded,
)

TIMES = 10 if LONG else 1
seeded = settings(max_examples=150 * TIMES, derandomize=True, deadline=None, database=None)

ODD = [
    *(None, True, 0, -1, 7, 2**53, -(10**40), 0.5, 1e308, [], {}, [[]], [["ada", 1]], {"law": "x"}),
    *("", " ", "0", "-1", "1e999", "1e-59", "1e59", "nan", "inf", "1,2,3", "\0", "\ud800", "ada"),
    *("0001-01-01", "9999-12-31", "2025-02-30", "2025-06-01", "9999-12-31T23:59:59Z", "x" * 300),
]
anything = st.one_of(
    st.sampled_from(ODD), st.text(), st.integers(), st.floats(), st.decimals(), st.binary()
)


@seeded
@given(anything | st.text("0123456789.,-+eE_ ٣", max_size=12))
def test_amounts(value):
    with suppress(Refusal):
        minor = Currency("EUR", 2).parse(value)
        assert Fraction(minor, 100) == Fraction(value)
        assert not isinstance(value, str) or not re.search("[,_٣]", value)


@seeded
@given(anything | st.from_regex(r"\A\d{4}-[01]\d-[0-3]\d\Z") | st.text("0123-/.TW ", max_size=11))
def test_dates(value):
    with suppress(Refusal):
        assert parse_date(value) == dt.date(*map(int, value.split("-")))


def places(value):
    """Every container in a document, with each of its keys."""
    keys = value if isinstance(value, dict) else range(len(value))
    for key in keys:
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


def spoilt(document, chance):
    document = deepcopy(document)
    container, key = chance.choice(list(places(document)))
    if chance.random() < 0.1:
        del container[key]
    else:
        container[key] = deepcopy(chance.choice(ODD))
    return document


def mangled(content, chance):
    content = bytearray(content)
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(len(content))
        content[at : at + chance.choice([0, 1, 1, 20])] = chance.choice(
            [b"", chance.randbytes(1), b'"', b"[", b"\n", b"-", b"9" * 30, b"\\", b"\xff"]
        )
    return bytes(content)


def test_terms():
    chance, refused = random.Random(1), 0
    mixture = {
        "law": "mixture",
        "weights": [0.5, 0.5],
        "parts": [
            {"law": "discrete", "amounts": [1, 2], "probabilities": [0.5, 0.5]},
            {"law": "lognormal", "mu": 1, "sigma": 1},
        ],
    }
    whole = TERMS | {"reinsurance": {"retention": 0.5, "loading": 0.1}}
    whole["classes"] = whole["classes"] | {"mixed": {"severity": mixture, "limit": 50}}
    text = (
        b'name = "x"\ncurrency = "EUR"\nstart = 2025-01-01\nend = 2025-12-31\nloading = 0.2\n'
        b'[classes.a]\nseverity = { law = "pareto", shape = 2.5, scale = 150 }\ndeductible = 50\n'
    )
    for _ in range(150 * TIMES):
        for source in (spoilt(whole, chance), Upload("terms.toml", mangled(text, chance))):
            try:
                terms = load_terms(source)
            except Refusal as refusal:
                refused += str(refusal).startswith("terms")
            else:
                assert load_terms(terms) == terms
    assert refused > 200 * TIMES


def test_mangled_journals(story):
    chance, short = random.Random(2), b"".join(story.splitlines(keepends=True)[:12])
    for _ in range(60 * TIMES):
        journal = mangled(short, chance)
        audit = audit_journal(io.BytesIO(journal))
        assert json.loads(to_json(audit))["ok"] == audit.ok
        assert not audit.ok or rows_of(journal.strip()) == rows_of(short)


def forged(story, chance):
    events = events_of(story)
    at = chance.randrange(len(events))
    events[at] = spoilt(events[at], chance)
    bodies = [
        json.dumps(event, separators=(",", ":"), ensure_ascii=False).replace("\ud800", "\\ud800")
        for event in events
    ]
    return at + 1, chained(bodies)


def test_junk_inside_a_sound_chain(story):
    chance, caught = random.Random(3), 0
    for _ in range(60 * TIMES):
        seq, rows = forged(story, chance)
        audit = audit_journal(io.BytesIO(journal_of(rows)))
        assert json.loads(to_json(audit))["events"] == len(rows)
        assert all(finding.seq >= seq - 1 for finding in audit.findings)
        caught += not audit.ok
    assert caught > 45 * TIMES


def test_a_database_with_junk_in_its_journal(told, story):
    chance = random.Random(4)
    for _ in range(6 * TIMES):
        _, rows = forged(story, chance)
        replace_journal(told, rows)
        expected = audit_journal(io.BytesIO(journal_of(rows))).findings
        with Pool.open(told) as pool:
            assert tuple(finding for finding in pool.audit().findings if finding.seq) == expected


@pytest.mark.parametrize("cell", ["x'ff'", "CAST(x'ff' AS TEXT)", "7"])
@pytest.mark.parametrize("column", ["body", "hash"])
def test_sqlite_cells_of_another_kind(tmp_path, story, column, cell):
    location = str(tmp_path / "pool.db")
    Pool.restore(location, io.BytesIO(story)).close()
    with unguarded(location) as connection:
        connection.execute(f"UPDATE events SET {column} = {cell} WHERE seq = 9")
    assert audit_location(location).findings[0].seq == 9


def test_a_damaged_sqlite_file(tmp_path, story):
    chance, file = random.Random(5), tmp_path / "pool.db"
    Pool.restore(file, io.BytesIO(story)).close()
    sound = file.read_bytes()
    for content in (b"", b"junk" * 999):
        file.write_bytes(content)
        with pytest.raises(Refusal, match="not a poolbook ledger"):
            audit_location(file)
    for content in (sound[:100], sound[: len(sound) // 2]):
        file.write_bytes(content)
        assert not audit_location(file).ok
    caught, used = 0, [at for at, byte in enumerate(sound) if byte]
    for number in range(20 * TIMES):
        file, content = tmp_path / f"{number}.db", bytearray(sound)
        at = chance.choice(used)
        content[at : at + 4] = chance.randbytes(4)
        file.write_bytes(content)
        audit = audit_location(file)
        caught += not audit.ok
        if audit.ok:  # the damage fell on space that is no longer in use, or on a spare table
            with Pool.open(file) as pool:
                assert exported(pool) == story
        file.unlink()
    assert caught > 10 * TIMES

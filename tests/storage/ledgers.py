"""Small pools for the storage tests, and the means of an operator who has the database's keys."""

import io
import json
import os
import sqlite3
from contextlib import closing, contextmanager
from hashlib import sha256

import rfc8785
from click.testing import CliRunner

from cli.main import poolbook
from ledger import Pool
from ledger.imports.formats import Upload
from tests.cash.stories import tell_money_story
from tests.claims.stories import tell_claims_story

LONG = bool(os.environ.get("POOLBOOK_TEST_LONG"))

TERMS = {
    "name": "Trial Mutual",
    "currency": "EUR",
    "start": "2025-01-01",
    "end": "2025-12-31",
    "loading": "0.2",
    "settlement": "account",
    "interest": {"force": "0.1", "basis": "account"},
    "classes": {
        "small": {"severity": {"law": "exponential", "mean": 100}},
        "große": {"severity": {"law": "gamma", "shape": 2, "scale": 200}, "deductible": 20},
    },
}
AWKWARD = 'Zoë 😀 "quoted" \\ / \t \n \x01 \x7f \u2028 100% ? </b>'


def small_pool(location, terms=TERMS):
    pool = Pool.create(location, terms, actor="treasurer")
    pool.add_member("ada", "small", "1.5", deposit=30)
    pool.add_member("ben", "small", "0.5")
    pool.add_member("cy", "große", "0.8", name=AWKWARD)
    return pool


def tell_bank_story(pool):
    lines = b"date,amount,name,text\n2025-01-05,55,Ada,dues\n2025-01-06,-1.23,,fee\n"
    pool.import_bank(Upload("bank.csv", lines))
    pool.match_bank()
    pool.clear_bank_line("20250105-1")
    pool.assign_bank_line("20250105-1", [("record", "payment:p1")])
    pool.void_bank_line("20250106-1")


def tell_story(pool):
    """Leaves every type of event but a guarantee's bill."""
    pool.add_claim("ada", "2025-02-01", 900, id="c1", note=AWKWARD)
    pool.add_claim("cy", "2025-03-01", 450, id="c2")
    pool.add_claim("ben", "2025-04-01", 70, id="c3")
    pool.add_payment("ada", "2025-01-05", 50, id="p1")
    pool.add_payment("ben", "2025-01-06", 20, id="p2")
    pool.amend_claim("c2", amount=480)
    pool.void_claim("c3")
    pool.amend_payment("p1", amount=55)
    pool.void_payment("p2")
    pool.recover("c1", "2025-05-01", 100, id="r1")
    pool.recover("c1", "2025-05-02", 10, id="r2")
    pool.void_recovery("c1", "r2")
    tell_claims_story(pool)
    pool.attach_file("c1", Upload("receipt.pdf", b"%PDF-1.4 a receipt"))
    pool.detach_file(pool.attach_file("c1", Upload("wrong.jpg", b"\xff\xd8\xff\0")).id)
    pool.add_member("dee", "small", 1, joined="2025-02-15")
    pool.add_member("oops", "small", 1, joined="2025-11-01")
    pool.void_member("oops")
    pool.amend_member("ben", team="north")
    pool.change_member("ben", "2025-06-01", frequency="0.7", team=None)
    pool.leave("dee", "2025-07-31")
    pool.rejoin("dee", "2025-09-01")
    pool.amend_return("dee", date="2025-08-15")
    pool.amend_member("dee", email="dee@example.org")
    pool.forget_member("dee")
    pool.leave("dee", "2025-09-30")
    tell_money_story(pool)
    tell_bank_story(pool)
    pool.accrue("2025-06-30")
    pool.settle()
    pool.reopen()
    pool.settle(hold_back=40)
    pool.undo(pool.renew(classes={"small": "große"}).seq)
    pool.renew()
    pool.amend_terms(TERMS | {"start": "2026-01-01", "end": "2026-12-31", "loading": "0.3"})
    pool.undo(pool.add_claim("ada", "2026-01-02", 5, id="slip").seq)
    pool.add_payment("cy", "2026-01-05", 10, id="p3")


def claims_file(ids, note=""):
    rows = "".join(f"{claim},ada,2025-03-01,{10 + n % 90},{note}\n" for n, claim in enumerate(ids))
    return Upload("claims.csv", f"claim,member,date,amount,note\n{rows}".encode())


def exported(pool):
    stream = io.BytesIO()
    pool.export_journal(stream)
    return stream.getvalue()


def rows_of(journal):
    """Each event's seq, body and hash, without its personal details."""
    return [tuple(json.loads(line).values())[:3] for line in journal.split(b"\n") if line]


def events_of(journal):
    return [json.loads(body) for _, body, _ in rows_of(journal)]


def journal_of(rows):
    lines = (dict(zip(("seq", "body", "hash"), row, strict=True)) for row in rows)
    return "".join(f"{json.dumps(line)}\n" for line in lines).encode()


def chained(events):
    """Rows for events, or for bodies as text, with the whole chain hashed again."""
    rows, previous = [], "0" * 64
    for seq, event in enumerate(events, 1):
        body = event if isinstance(event, str) else rfc8785.dumps(event).decode()
        previous = sha256((previous + body).encode()).hexdigest()
        rows.append((seq, body, previous))
    return rows


def seq_of(events, kind, **data):
    """Of the first event of that type which has these values."""
    return next(
        seq
        for seq, event in enumerate(events, 1)
        if event["type"] == kind and data.items() <= event["data"].items()
    )


def is_sqlite(location):
    return "://" not in location


@contextmanager
def connected(location):
    """The driver's own connection, on which each statement commits."""
    if is_sqlite(location):
        connection = sqlite3.connect(location, isolation_level=None, check_same_thread=False)
    else:
        import psycopg

        connection = psycopg.connect(location, autocommit=True)
    with closing(connection):
        yield connection


def sql(location, *statements):
    """Returns the rows of the last statement."""
    with connected(location) as connection:
        for statement in statements:
            cursor = connection.execute(statement)
        return cursor.fetchall() if cursor.description else None


@contextmanager
def unguarded(location):
    """A connection that no trigger hinders. Afterwards they are all back as they were."""
    with connected(location) as connection:
        triggers = []
        if is_sqlite(location):
            query = "SELECT name, sql FROM sqlite_master WHERE type = 'trigger'"
            triggers = connection.execute(query).fetchall()
        else:
            connection.execute("SET session_replication_role = replica")
        connection.execute("BEGIN")
        for name, _ in triggers:
            connection.execute(f"DROP TRIGGER {name}")
        yield connection
        for _, statement in triggers:
            connection.execute(statement)
        connection.execute("COMMIT")


def replace_journal(location, rows):
    marks = "?, ?, ?" if is_sqlite(location) else "%s, %s, %s"
    with unguarded(location) as connection:
        connection.execute("DELETE FROM events")
        connection.execute("DELETE FROM personal_details")
        connection.execute("DELETE FROM attachments")
        connection.cursor().executemany(f"INSERT INTO events VALUES ({marks})", rows)


def run(location, *arguments, input=None):
    """Runs a command, and lets any exception but an exit through."""
    words = ["--db", location, *arguments]
    return CliRunner().invoke(poolbook, list(map(str, words)), input, catch_exceptions=False)

"""All that a reader can tell of a ledger's books, without the numbers of its events."""

import sqlite3
from contextlib import closing
from itertools import count

from msgspec import to_builtins

from ledger.values.errors import NotFound


def _plain(rows):
    return [{k: v for k, v in to_builtins(row).items() if k != "seq"} for row in rows]


def view_of(db):
    with closing(sqlite3.connect(db)) as connection:
        rows = connection.execute("SELECT * FROM claim_shares WHERE share_micros > 0")
        return sorted(rows)


def books_of(pool, known_at=None):
    books = []
    for period in count(1):
        when = {"period": period, "known_at": known_at, "as_of": "2028-01-01"}
        try:
            terms = pool.terms(**when)
        except NotFound:
            break
        lists = pool.balances(**when).members, pool.claims(**when), pool.payments(**when)
        status = pool.status(**when)
        books.append((terms, status.settled, status.cash, status.reserve, *map(_plain, lists)))
    return books

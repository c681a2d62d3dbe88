"""Nobody who only reads or signs in waits for a writer, and nobody may come too often.

The write here ends only after the answers have come, so a request that waited for it would hang.
"""

import re
import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import pytest
from fastapi import HTTPException

from cli.web.pacing import Rate
from ledger import Pool
from ledger.storage.database import Database
from ledger.values.errors import StorageFailure
from tests.cli.web.serving import make_pool, serving


@contextmanager
def long_write(location):
    with closing(Database(location)) as database, database.writing():
        yield


def sign_out(browser):
    """Returns a browser that kept a copy of the cookie."""
    proof = re.search(r'name="proof" value="(\w+)"', browser.get("/payments").text)[1]
    cookies = dict(browser.cookies)
    assert browser.post("/sign-out", data={"proof": proof}).status_code == 303
    browser.cookies.update(cookies)
    return browser


def test_forty_sign_ins_and_their_pages_pass_fifty_waiting_writes(location):
    with serving(make_pool(location), location) as served, ThreadPoolExecutor(90) as threads:
        secret, sent = served.secrets["member"], threading.Semaphore(0)
        early = served.signed_in(secret)
        served.site.door.sign_ins.wait()

        def pay(number):
            def body():
                yield b'{"member": "ada", "date": "2025-02-01", "amount": "%d"}' % number
                sent.release()

            client = served.client(served.secrets["treasurer"])
            headers = {"content-type": "application/json"}
            return client.post("/api/v1/payments", content=body(), headers=headers).status_code

        with long_write(location):
            writes = [threads.submit(pay, number) for number in range(1, 51)]
            assert all(sent.acquire(timeout=60) for _ in writes)
            browsers = list(threads.map(served.signed_in, [secret] * 40))
            assert set(threads.map(lambda b: b.get("/payments").status_code, browsers)) == {200}
            assert served.treasurer.get("/api/v1/status").status_code == 200
            left = [sign_out(early), sign_out(browsers[0])]
            assert [browser.get("/payments").status_code for browser in left] == [401, 401]
            assert not any(write.done() for write in writes)
        assert {write.result() for write in writes} == {200}

        served.site.door.sign_ins.wait()
        with Pool.open(location) as restarted:
            cookies = [next(iter(b.cookies.values())) for b in (early, *browsers)]
            stored = [bool(restarted.gate.sign_ins.holder(cookie)) for cookie in cookies]
        assert stored == [False, False] + [True] * 39
        served.pool.revoke_token("3")
        assert browsers[1].get("/payments").status_code == 401


def test_a_ledger_that_takes_no_write_still_signs_in_and_out(served, monkeypatch):
    def refuse(self):
        raise StorageFailure("attempt to write a readonly database.")

    monkeypatch.setattr(Database, "writing", refuse)
    staying, leaving = (served.signed_in(served.secrets["auditor"]) for _ in range(2))
    served.site.door.sign_ins.wait()
    assert [b.get("/payments").status_code for b in (staying, sign_out(leaving))] == [200, 401]
    with closing(sqlite3.connect(served.pool.location)) as database, database:
        assert database.execute("SELECT * FROM sign_ins").fetchall() == []
        database.execute("UPDATE tokens SET revoked = issued")
    assert staying.get("/payments").status_code == 401


def test_failures_are_limited_but_shut_no_valid_token_out(served):
    served.site.rates.failed_sign_ins._clock = served.site.rates.sign_ins._clock = lambda: 0.0
    client = served.client()
    failed = [client.get("/sign-in?token=pb_x") for _ in range(21)]
    assert [answer.status_code for answer in failed] == [303] * 20 + [429]
    assert failed[-1].headers["retry-after"] == "3"
    other = client.get("/sign-in?token=pb_x", headers={"X-Forwarded-For": "192.0.2.7"})
    assert other.status_code == 303
    valid = [client.get(served.link("member")).status_code for _ in range(61)]
    assert valid == [303] * 60 + [429]
    assert client.get(served.link("auditor")).headers["location"] == "/"


def test_a_rate_allows_more_as_time_passes():
    now = 100.0
    rate = Rate(3, 600, "tries", lambda: now)
    for now in (100.0, 100.0, 100.0, 300.0, 2000.0, 2000.0, 2000.0):  # noqa: B007
        rate.take("key")
    with pytest.raises(HTTPException, match="Try again in 4 minutes"):
        rate.take("key")

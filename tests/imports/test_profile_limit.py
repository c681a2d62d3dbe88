"""Pricing is slow, so too many profiles are refused before any is priced."""

import pytest

from ledger import Refusal
from ledger.books.period import Period
from ledger.imports.formats import Upload
from ledger.values import limits


def members(deductibles):
    rows = "".join(f"n{number},bike,1,{amount}\n" for number, amount in enumerate(deductibles))
    return Upload("members.csv", f"member,class,frequency,deductible\n{rows}".encode())


def test_one_profile_too_many_is_refused_unpriced(pool, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(Refusal, match="at most 20,000 profiles"):
        patch.setattr(Period, "payout", lambda *_: pytest.fail("a profile was priced"))
        pool.import_file("members", members(range(1, 20_000)))


def test_profiles_that_are_known_or_repeated_count_once(pool, monkeypatch):
    monkeypatch.setattr(limits, "PROFILES", 4)
    assert pool.import_file("members", members(["", 0, 5, "5.00", 6, 6])).new == 6

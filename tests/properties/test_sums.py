"""What must add up in any pool, and what a replay must find."""

import datetime as dt
from contextlib import ExitStack, closing
from itertools import count
from random import Random

import pytest

from tests.properties import agreement, histories, pools
from tests.properties.agreement import column
from tests.properties.naive import books
from tests.properties.naive.facts import DAY, days_of
from tests.properties.twins import Twins


@pytest.fixture(scope="module", params=range(len(pools.KINDS) * (3 if pools.LONG else 1)))
def history(request):
    return histories.made_up(Random(f"sums {request.param}"), kind=request.param)


@pytest.fixture(scope="module")
def record(history, tmp_path_factory):
    """Each call gives another ledger with the same facts."""
    folder, numbers = tmp_path_factory.mktemp("sums"), count()
    with ExitStack() as stack:
        yield lambda **changes: stack.enter_context(
            history.record(folder / f"{next(numbers)}.db", **changes)
        )


@pytest.fixture(scope="module")
def settled(record):
    pool = record()
    pool.settle()
    return pool


def every(days, history):
    return [*days_of(history.terms["start"], history.today)[::days], history.today]


def test_shares_add_up_to_each_payout(history, settled):
    for claim in history.facts.claims:
        explanation = settled.explain(claim)
        assert sum(row.share for row in explanation.shares) == explanation.retained
        assert "reinsurance" in history.terms or explanation.retained == explanation.payout
        agreement.assert_explanation(explanation, history.facts, claim)


def test_accounts_add_up_to_the_fund_on_any_day(history, settled):
    facts = history.facts
    for day in every(37, history):
        credits = [books.credits(facts, member, 0, day) for member in facts.members]
        fund = sum(deposit + earned - premium for deposit, earned, premium in credits)
        fund -= sum(posting.amount for posting in books.postings(facts, 0, day))
        assert sum(row.account for row in settled.balances(as_of=day).members) == fund
        for by in ("team", "class"):
            assert sum(row.account for row in settled.balances(as_of=day, by=by).members) == fund


def test_settlement_hands_out_exactly_the_fund(settled):
    balances, report = settled.balances(), settled.preview_settlement()
    fund = settled.status().fund
    assert sum(row.settlement for row in balances.members) == fund == report.fund
    assert sum(row.account for row in report.members) == fund
    assert sum(row.conditional_mean for row in report.members) == fund
    assert all(row.conditional_mean * fund >= 0 for row in report.members)


def test_of_two_members_alike_the_first_by_id_takes_the_odd_unit(history, settled):
    for day in every(37, history):
        for name in ("claim_shares", "interest"):
            amounts = column(settled.balances(as_of=day).members, name)
            assert amounts["m3"] - amounts["m4"] in (0, history.facts.unit)


def test_accruing_monthly_equals_accruing_once(history, record, settled):
    monthly = record()
    posted = sum(monthly.accrue(day).interest for day in every(30, history))
    once = settled.balances()
    assert posted == once.total.interest
    assert column(monthly.balances().members, "interest") == column(once.members, "interest")


@pytest.mark.parametrize("basis", ["fund", "account"])
def test_interest_stops_within_the_day_of_recovery(basis, tmp_path):
    """Contributions of 100 a day make good a loss of 250 in two and a half days."""
    start = dt.date(2016, 1, 1)
    terms = pools.first_terms(Random(0), kind=5) | {
        "currency": "KWD",
        "start": start,
        "end": dt.date(2016, 12, 31),
        "interest": {"force": "0.366", "basis": basis},
    }
    with closing(Twins(tmp_path / "pool.db", tmp_path, terms, start + 9 * DAY)) as twins:
        member = {"risk_class": "a", "frequency": "1", "contribution": "36600", "joined": start}
        twins.enter("add_member", member="m", **member)
        twins.enter("add_claim", member="m", date=start, amount="250", id="c")
        twins.accrue(twins.today)
        # 0.366 × 250 × 2.5 / 2 / 366 = 0.3125, and a half goes to the even side.
        assert str(twins.pool.balances().total.interest) == "0.312"


def test_replay_equals_the_live_books_and_the_naive_paths(history, settled):
    start, end = history.terms["start"], history.terms["end"]
    for day in (start + (end - start).days // 2 * DAY, history.today):
        replay = settled.replay(as_of=day)
        assert replay.balances == settled.balances(as_of=day)
        agreement.assert_statistics(replay, history.facts, 0, day)


def test_replay_with_changes_equals_a_ledger_kept_on_those_terms(history, record, settled):
    random, head = Random(str(history.terms)), settled.head()
    changes = pools.other_rules(random, history.terms) | {"loading": "0.05"}
    treaty = {k: v for k, v in history.terms.get("reinsurance", {}).items() if k != "premium"}
    changes["reinsurance"] = treaty | {"retention": "0.8", "loading": "0.1"}
    dotted = {
        f"{key}.{inner}": value
        for key in ("interest", "reinsurance")
        for inner, value in changes.get(key, {}).items()
    }
    plain = {key: value for key, value in changes.items() if isinstance(value, str)}
    replay, other = settled.replay(plain | dotted), record(**changes)
    other.settle()
    kept, real = other.replay(), settled.balances().members
    assert list(replay.balances.members) == list(kept.balances.members)
    assert (replay.pool, list(replay.members)) == (kept.pool, list(kept.members))
    for name in ("contributions", "reinsurance", "claim_shares", "interest", "settlement", "due"):
        after, before = column(kept.balances.members, name), column(real, name)
        assert column(replay.differences, name) == {m: after[m] - before[m] for m in after}
    assert settled.head() == head

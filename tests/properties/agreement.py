"""When the ledger's figures agree with the naive model's.

All are compared exactly, but for the allowances here. An allowance never lets a total be wrong. It
only lets a rounding go either way where the unrounded amounts are that close to a tie.
"""

from fractions import Fraction

from tests.properties.naive import books, paths, treaty
from tests.properties.naive.facts import capped, retention

# The ledger rounds each profile's part of a claim or recovery to a millionth of the minor unit, so
# each posting may move a member's running total by that much.
MICRO = Fraction(1, 10**6)
# Of the amount that is split, for interest and settlement by conditional means.
MEANS_ACCURACY = Fraction(1, 10**6)


def assert_apportioned(found, unrounded, total, unit, allowance):
    """`found` is what largest remainders make of amounts within `allowance` of `unrounded`.

    That is so when it adds up, and no unit could move from one member to another and bring the two
    closer: what rounding took from any two members differs by one unit at most.
    """
    assert sum(found.values()) == total
    cuts = [Fraction(unrounded.get(m, 0)) - found.get(m, 0) for m in {*found, *unrounded}]
    shown = {m: (float(found.get(m, 0)), float(unrounded.get(m, 0))) for m in {*found, *unrounded}}
    assert max(cuts, default=0) - min(cuts, default=0) <= unit + 2 * allowance, shown


def column(rows, name):
    return {row.member: Fraction(getattr(row, name)) for row in rows}


def assert_balances(report, facts, period, as_of):
    assert (report.period, report.as_of) == (period + 1, as_of)
    rows = {row.member: row for row in report.members}
    assert len(rows) == len(report.members)
    # A voided member keeps what was posted to them until the next accrual takes it back.
    entered = {id for kind, id in facts.first_entered if kind == "members"}
    assert set(rows) <= entered
    if is_stated := treaty.is_stated(facts.periods[period]):
        parts, found = treaty.parts(facts, period, as_of), column(report.members, "reinsurance")
        assert_apportioned(found, parts, sum(parts.values()), facts.unit, MICRO * facts.unit)
    for member in entered:
        expected = books.balance(facts, member, period, as_of)
        if is_stated:
            del expected["reinsurance"]
        found = {name: Fraction(getattr(rows.get(member), name, 0)) for name in expected}
        assert found == expected, member
    postings = books.postings(facts, period, as_of)
    assert_apportioned(
        column(report.members, "claim_shares"),
        books.claim_shares(postings),
        sum(posting.amount for posting in postings),
        facts.unit,
        len(postings) * MICRO * facts.unit,
    )
    for row in report.members:
        assert row.account == row.deposit + row.contributions - row.reinsurance - row.claim_shares
    for name in report.total.__struct_fields__:
        assert getattr(report.total, name) == sum(getattr(row, name) for row in report.members)


def assert_explanation(explanation, facts, claim):
    parts, _ = books.proportions(facts, claim)
    terms = facts.periods[facts.period_holding(facts.claims[claim].date)]
    retained = facts.rounded(retention(terms) * capped(terms, facts.payout(claim)))
    assert (explanation.payout, explanation.retained) == (facts.payout(claim), retained)
    shares = column(explanation.shares, "share")
    assert set(shares) == set(parts)
    unrounded = {member: retained * part for member, part in parts.items()}
    assert_apportioned(shares, unrounded, retained, facts.unit, MICRO * facts.unit)


def assert_listings(claims, payments, facts, period):
    assert sorted(
        (c.member, c.date, c.amount, c.paid, c.payout, c.recovered) for c in claims
    ) == sorted(
        (
            *facts.claims[id][:3],
            facts.claims[id].paid or facts.claims[id].date,
            facts.payout(id),
            sum(recovery.amount for recovery in facts.recoveries_of(id)),
        )
        for id in facts.claims_of(period)
    )
    assert sorted((p.member, p.date, p.amount) for p in payments) == sorted(
        p for p in facts.payments.values() if facts.period_started_by(p.date) == period
    )


def _assert_red(found, path, unit, drift):
    """The ledger's figures lie between those of the path raised and lowered by `drift`."""
    best, worst = (
        paths.red_statistics(
            [day._replace(opening=day.opening + by, closing=day.closing + by) for day in path]
            if by
            else path
        )
        for by in (drift, -drift)
    )
    shown = Fraction(1, 10**6) / 2  # days have six decimals
    assert best.days_in_red - shown <= Fraction(str(found.days_in_red)) <= worst.days_in_red + shown
    for name in ("area_in_red", "largest_deficit"):  # shown with two more digits than money
        low, high = getattr(best, name) - unit / 200, getattr(worst, name) + unit / 200
        assert low <= Fraction(getattr(found, name)) <= high, name
    exact = paths.red_statistics(path)
    assert (found.first_default, found.episodes) == (exact.first_default, exact.episodes)


def assert_statistics(replay, facts, period, as_of):
    _assert_red(replay.pool, paths.fund_path(facts, period, as_of), facts.unit, 0)
    covered = {member for member in facts.members if facts.stretches(member, period, as_of)}
    assert covered <= {row.member for row in replay.members}
    drift = len(books.postings(facts, period)) * MICRO * facts.unit
    for row in replay.members:
        whose = (facts, period, as_of, row.member)
        _assert_red(row.pooled, paths.pooled_path(*whose), facts.unit, drift)
        _assert_red(row.alone, paths.alone_path(*whose), facts.unit, 0)

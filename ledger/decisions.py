"""What members owe in interest, for a guarantee and at settlement, each from the period's start.

These rest on floating point, so the journal records the result. Writes, previews, what-if replays
and the audit all decide here.
"""

import datetime as dt
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from allocation.arrays import FloatArray
from allocation.cover import Cover, Split
from allocation.errors import ParameterError
from ledger import events as ev
from ledger.accounts import Accounts, gross_claims_minor, period_accounts
from ledger.books import Books
from ledger.fund import Path, cash_path, fund_path, funding_path
from ledger.member_paths import member_tally, span_arrays
from ledger.period import Period, posted_minor
from ledger.terms.model import SettlementRule
from ledger.values.calendar import TICKS_A_YEAR
from ledger.values.errors import Refusal
from ledger.values.rounding import apportion, part_of

TOLERANCE = 2e-6  # relative: twice the accuracy of conditional means
_ROUGH = 1e-4  # an error beyond this is pointed out
_TIE = 1e-6  # of a minor unit


class Decision(NamedTuple):
    members: list[str]
    amounts_minor: list[int]
    unrounded: FloatArray
    # How far another machine's unrounded amounts, and its rounded total, may lie from these.
    slack: FloatArray
    total_slack: float = 0
    guarantor_minor: int = 0
    no_sabotage: bool = True
    error: float = 0  # of the conditional means, relative; 1 if it could not be estimated

    def warnings(self, what: str) -> tuple[str, ...]:
        if self.error <= _ROUGH:
            return ()
        how = "approximate" if self.error >= 1 else f"accurate only to about {self.error:.2%}"
        return (
            f"The split of the {what} among members is {how}, because these claim laws make such "
            "a total all but impossible or too finely stepped. Its sum is exact.",
        )


def _exactly(members: list[str], amounts_minor: list[int], guarantor_minor: int = 0) -> Decision:
    unrounded = np.array(amounts_minor, dtype=np.float64)
    return Decision(
        members, amounts_minor, unrounded, 0 * unrounded, guarantor_minor=guarantor_minor
    )


def _split(members: list[str], total_minor: int, split: Split) -> Decision:
    weights = split.parts
    if not weights.any():  # only rounding, or members without cover, left something to split
        weights = np.ones(len(members))
    unrounded = total_minor * (weights / weights.sum())
    slack = TOLERANCE * np.abs(unrounded) + _TIE
    amounts = apportion(total_minor, weights)
    return Decision(
        members, amounts, unrounded, slack, no_sabotage=split.no_sabotage, error=split.error
    )


def _cover(period: Period, members: list[str]) -> Cover:
    spans = span_arrays(period, members)
    used = set(spans.profile.tolist())
    profiles = [number for number in period.order if number in used]
    position = np.zeros(len(period.profiles), dtype=np.int64)
    position[profiles] = np.arange(len(profiles))
    return Cover(
        payouts=[period.payout(period.profiles[number]) for number in profiles],
        members=len(members),
        member=spans.member,
        profile=position[spans.profile],
        frequency=spans.frequency,
        start=period.calendar.years[spans.first],
        stop=period.calendar.years[spans.stop],
    )


def _pool_interest(books: Books, period: Period, days: int) -> tuple[Path, int]:
    terms = period.terms.interest
    path = (cash_path if terms.basis == "cash" else fund_path)(books, period, days)
    return path, round(Fraction(terms.force) * path.red_area_minor(period.calendar.ticks))


def interest_owed_minor(books: Books, period: Period, through: dt.date) -> int:
    """The lender's total, without the work of splitting it."""
    if period.terms.interest.basis == "account" or not period.terms.interest.force:
        decision = decide_interest(books, period, through)
        return sum(decision.amounts_minor) + decision.guarantor_minor
    return _pool_interest(books, period, period.calendar.days_through(through))[1]


def decide_interest(books: Books, period: Period, through: dt.date) -> Decision:
    """δ × the area in the red, split each instant by conditional means: Denuit and Robert 4.1."""
    terms, days = period.terms.interest, period.calendar.days_through(through)
    members = sorted(period.cover)
    if not (terms.force and days and members):
        return _exactly([], [])
    if terms.basis == "account":
        owed = float(terms.force) * member_tally(books, period, members, days).area
        amounts = np.rint(owed).astype(np.int64).tolist()
        slack = 1e-9 * owed + _TIE
        near_ties = int((np.abs(owed % 1 - 0.5) <= slack).sum())
        if period.terms.guarantees("interest"):
            return _exactly([], [], sum(amounts))._replace(total_slack=near_ties)
        return Decision(members, amounts, owed, slack, total_slack=near_ties)

    path, total = _pool_interest(books, period, days)
    if not total or period.terms.guarantees("interest"):
        return _exactly([], [], total)

    from allocation.interest import split_red_area

    claims = np.array([amount / period.currency.minors for amount in path.claims_minor])
    split = split_red_area(
        _cover(period, members),
        period.calendar.years[: days + 1],
        _funds(period, path.opening, path.claims_minor),
        _funds(period, path.closing, path.claims_minor),
        claims,
    )
    return _split(members, total, split)


def _funds(period: Period, ticked_balances: list[int], claims_minor: list[int]) -> FloatArray:
    """F = V + S in currency units, on the scale of whole payouts, where the claim laws apply."""
    per = TICKS_A_YEAR * period.currency.minors
    return np.array(
        [
            float((balance / period.retention + claims * TICKS_A_YEAR) / per)
            for balance, claims in zip(ticked_balances, claims_minor, strict=True)
        ]
    )


def decide_guarantee(books: Books, period: Period, through: dt.date) -> Decision:
    """The price for the whole period's cover as now known: Denuit and Robert 6."""
    members = sorted(period.cover)
    if period.terms.guarantee is None or not members:
        return _exactly([], [])

    from allocation.solvency.guarantee import price_guarantee

    opening, closing = (_funds(period, funds, [0] * len(funds)) for funds in funding_path(period))
    try:
        priced = price_guarantee(
            period.terms.guarantee.guarantee(),
            _cover(period, members),
            period.calendar.years,
            opening,
            closing,
            float(period.terms.interest.force),
        )
    except ParameterError as error:
        raise Refusal(f"the guarantee of {period} cannot be priced: {error}") from None
    scale = float(period.retention) * period.currency.minors
    total, unrounded = round(priced.price * scale), priced.parts * scale
    if not total:
        return _exactly([], [])._replace(total_slack=1)
    amounts = apportion(total, unrounded)
    slack = TOLERANCE * unrounded + 0.5
    return Decision(members, amounts, unrounded, slack, total_slack=1 + TOLERANCE * total)


class Maturity:
    """A period at its end, with the claims and recoveries up to `as_of`: Denuit and Robert 4.2."""

    def __init__(self, books: Books, period: Period, as_of: dt.date = dt.date.max) -> None:
        self._period = period
        self._claims_minor = gross_claims_minor(books, period, as_of)
        self.accounts: Accounts = period_accounts(books, period, as_of, period.calendar.days)
        self.fund_minor = fund = sum(self.accounts.account)
        guarantee = period.terms.guarantee
        if fund < 0:
            self.guarantor_minor = -fund if period.terms.guarantees("deficit") else 0
        else:
            self.guarantor_minor = (
                -part_of(fund, Fraction(guarantee.surplus_share)) if guarantee else 0
            )

    def _gap(self, total_minor: int) -> Decision:
        """`total_minor` in the proportions of the gap between claims and funds."""
        from allocation.gap import split_gap

        period, members = self._period, self.accounts.members
        if not total_minor:
            return _exactly(members, [0] * len(members))
        claims = self._claims_minor / period.currency.minors
        funds = _funds(period, [self.fund_minor * TICKS_A_YEAR], [self._claims_minor])[0]
        low, high = sorted((claims, float(funds)))
        split = split_gap(_cover(period, members), float(period.calendar.years[-1]), low, high)
        return _split(members, total_minor, split)

    def decide(self, rule: SettlementRule) -> Decision:
        if rule == "conditional-mean":
            decision = self._gap(self.fund_minor + self.guarantor_minor)
        else:
            decision, accounts = self._gap(self.guarantor_minor), self.accounts.account
            decision = decision._replace(
                amounts_minor=[
                    a + b for a, b in zip(accounts, decision.amounts_minor, strict=True)
                ],
                unrounded=decision.unrounded + np.array(accounts, dtype=np.float64),
            )
        return decision._replace(guarantor_minor=self.guarantor_minor)


def decide_settlement(books: Books, period: Period, through: dt.date) -> Decision:
    return Maturity(books, period).decide(period.terms.settlement)


DECIDERS = {
    ev.InterestAccrued: decide_interest,
    ev.GuaranteeBilled: decide_guarantee,
    ev.SettlementPosted: decide_settlement,
}


def difference(
    kind: type[ev.Posted], period: Period, date: dt.date, decision: Decision
) -> ev.Posted:
    """The posting that brings what was posted before up to `decision`."""
    before = period.postings_of(kind)
    posted = posted_minor(before)
    owed = zip(decision.members, decision.amounts_minor, strict=True)
    amounts = [
        (member, rest) for member, amount in owed if (rest := amount - posted.pop(member, 0))
    ]
    if taken_back := [(member, -amount) for member, amount in posted.items() if amount]:
        amounts = sorted(amounts + taken_back)
    return kind(
        period=period.number,
        date=date,
        amounts_minor=amounts,
        guarantor_minor=decision.guarantor_minor - sum(p.guarantor_minor for p in before),
        no_sabotage=bool(decision.no_sabotage),
    )

"""One period of a pool: its terms, profiles, cover, claims and postings."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from msgspec.structs import astuple, replace

from allocation.payout import Payout
from allocation.sharing import Profiles
from ledger.events import (
    ClaimRecorded,
    GuaranteeBilled,
    InterestAccrued,
    MemberJoined,
    PeriodOpened,
    Posted,
    ProfilePriced,
    SettlementPosted,
)
from ledger.exposure import Exposure, Span
from ledger.membership import Member
from ledger.terms.profiles import Profile, class_profile, profile_payout
from ledger.values.calendar import Calendar
from ledger.values.errors import Refusal, quoted, suggestion
from ledger.values.money import Currency
from ledger.values.parsing import NUMBER_UNIT, scaled
from ledger.values.rounding import half_even, part_of

_MEAN_DIGITS = 14  # a float's last digits are noise, and would break ties in contributions


class _Rates(NamedTuple):
    """Yearly minor units for each 1 / NUMBER_UNIT of frequency, as integer ratios."""

    contribution: tuple[int, int]
    reinsurance: tuple[int, int]


class Period:
    def __init__(self, opened: PeriodOpened) -> None:
        self.number = opened.period
        self.terms = terms = opened.terms
        self.currency = Currency(terms.currency, opened.digits)
        self.calendar = Calendar(terms.start, terms.end)
        self.retention = Fraction(terms.reinsurance.retention if terms.reinsurance else 1)
        self.settled = False
        self.profiles: list[Profile] = []
        self.expected_payouts: list[Fraction] = []  # in currency units, as recorded
        self.cover: dict[str, tuple[Span, ...]] = {}
        self.exposure = Exposure(self.calendar.days)
        self.claims: defaultdict[int, dict[str, ClaimRecorded]] = defaultdict(dict)  # by day
        self.postings: list[Posted] = []
        self._numbers: dict[Profile, int] = {}
        self._numbers_by_own_terms: dict[tuple[object, ...], int] = {}
        self._rates: list[_Rates] = []
        self._payouts: dict[Profile, Payout] = {}
        for priced in opened.profiles:
            self.add_profile(priced)

    def __str__(self) -> str:
        return f"period {self.number} ({self.terms.start} to {self.terms.end})"

    def profile_of(self, record: MemberJoined) -> Profile:
        """A member's own terms, with the class's where they have none."""
        classes = self.terms.classes
        usual = classes.get(record.risk_class)
        if usual is None:
            raise Refusal(
                f"class {quoted(record.risk_class)} is not in the terms of {self}. "
                + suggestion(record.risk_class, classes)
            )
        own = {field: getattr(record, field) for field in Profile.__struct_fields__}
        return replace(
            class_profile(record.risk_class, usual, self.currency),
            **{field: value for field, value in own.items() if value is not None},
        )

    def profile_number(self, record: MemberJoined) -> int | None:
        """None until the member's profile has been priced."""
        own_terms = (
            record.risk_class,
            record.scale,
            record.deductible_minor,
            record.coinsurance,
            record.limit_minor,
        )
        number = self._numbers_by_own_terms.get(own_terms)
        if number is None and (number := self._numbers.get(self.profile_of(record))) is not None:
            self._numbers_by_own_terms[own_terms] = number
        return number

    def payout(self, profile: Profile) -> Payout:
        if profile not in self._payouts:
            severity = self.terms.classes[profile.risk_class].severity
            self._payouts[profile] = profile_payout(profile, severity, self.currency)
        return self._payouts[profile]

    def price(self, profile: Profile) -> ProfilePriced:
        mean = f"{self.payout(profile).mean:.{_MEAN_DIGITS}g}"
        return ProfilePriced(period=self.number, profile=profile, expected_payout=mean)

    def add_profile(self, priced: ProfilePriced) -> None:
        if priced.profile in self._numbers:
            raise ValueError("a profile was priced twice")
        mean = Fraction(repr(float(priced.expected_payout)))
        pure = mean * self.currency.minors / NUMBER_UNIT
        reinsurance = self.terms.reinsurance
        ceded = (1 + Fraction(reinsurance.loading)) * (1 - self.retention) if reinsurance else 0
        # c = (1 + loading) × frequency × E[payout]: Denuit and Robert 2.1; the premium, Minkova 4.
        contribution = (1 + Fraction(self.terms.loading)) * pure
        self._rates.append(
            _Rates(contribution.as_integer_ratio(), (ceded * pure).as_integer_ratio())
        )
        self._numbers[priced.profile] = len(self.profiles)
        self.profiles.append(priced.profile)
        self.expected_payouts.append(mean)
        self.__dict__.pop("order", None)
        self.__dict__.pop("laws", None)

    @cached_property
    def order(self) -> list[int]:
        """Profile numbers in an order that does not depend on the order of entry."""
        return sorted(range(len(self.profiles)), key=lambda p: self.profiles[p].sort_key())

    @cached_property
    def laws(self) -> Profiles:
        """The laws of the payouts, in `order`."""
        return Profiles([self.payout(self.profiles[number]) for number in self.order])

    def _days(self, first: dt.date, last: dt.date | None) -> tuple[int, int]:
        """First day and stop within the period. Unless first < stop, there are none."""
        calendar = self.calendar
        return (
            0 if first <= self.terms.start else calendar.day(first),
            calendar.days if last is None or last >= self.terms.end else calendar.day(last) + 1,
        )

    def records_of(self, member: Member) -> list[tuple[int, int, MemberJoined]]:
        """First day, stop and record of each of the member's stretches within the period."""
        records = []
        for since, until, record in member.stretches():
            first, stop = self._days(since, until)
            if first < stop:
                records.append((first, stop, record))
        return records

    def spans_of(self, member: Member) -> tuple[Span, ...]:
        if not (member.changes or member.void):  # nearly everyone
            record = member.record
            if record.left is None and record.joined <= self.terms.start:
                return (self._span(0, self.calendar.days, record),)
            first, stop = self._days(record.joined, record.left)
            return (self._span(first, stop, record),) if first < stop else ()
        spans: list[Span] = []
        for first, stop, record in self.records_of(member):
            span = self._span(first, stop, record)
            if spans and astuple(spans[-1])[2:] == astuple(span)[2:]:  # alike but for their days
                span = self._span(spans.pop().first, stop, record)
            spans.append(span)
        return tuple(spans)

    def _span(self, first: int, stop: int, record: MemberJoined) -> Span:
        profile = self.profile_number(record)
        if profile is None:
            raise Refusal(f"the profile of member {quoted(record.member)} has not been priced.")
        frequency, stated = scaled(record.frequency), record.contribution_minor
        (rate, per), (ceded, ceded_per) = self._rates[profile]
        return Span(
            first,
            stop,
            profile,
            frequency,
            NUMBER_UNIT if self.terms.sharing == "equal" else frequency,
            record.deposit_minor,
            half_even(rate * frequency, per) if stated is None else stated,
            ceded and half_even(ceded * frequency, ceded_per),
        )

    def span_on(self, member: str, day: int) -> Span | None:
        for span in self.cover.get(member, ()):
            if span.first <= day < span.stop:
                return span
        return None

    def retained_minor(self, amount_minor: int) -> int:
        """The pool's own part of a payout or recovery; the rest is the reinsurer's."""
        return part_of(amount_minor, self.retention) if self.terms.reinsurance else amount_minor

    def claims_on(self, days: Iterable[int]) -> list[ClaimRecorded]:
        """Day by day, and within a day by id."""
        daily = filter(None, map(self.claims.get, days))
        return [claims[claim] for claims in daily for claim in sorted(claims)]

    def postings_of(self, kind: type[Posted], as_of: dt.date = dt.date.max) -> list[Posted]:
        return [p for p in self.postings if type(p) is kind and p.date <= as_of]

    def posted_through(self, kind: type[Posted], as_of: dt.date = dt.date.max) -> dt.date | None:
        return max((posting.date for posting in self.postings_of(kind, as_of)), default=None)

    def closing_kinds(self) -> list[type[Posted]]:
        """What settling posts."""
        return [*self.accrued_kinds(), SettlementPosted]

    def accrued_kinds(self) -> list[type[Posted]]:
        """What an accrual posts."""
        return [InterestAccrued, GuaranteeBilled] if self.terms.guarantee else [InterestAccrued]


def posted_minor(postings: list[Posted]) -> Counter[str]:
    """The sum for each member."""
    totals: Counter[str] = Counter(dict(postings[0].amounts_minor) if postings else {})
    for posting in postings[1:]:
        for member, amount in posting.amounts_minor:
            totals[member] += amount
    return totals

"""Pricing a profile: its expected payout rests on floats, so the journal records it.

Contributions follow from the recorded figure by exact arithmetic, the same on every machine.
"""

import datetime as dt
from collections.abc import Iterable, Iterator

from ledger.books.books import Books
from ledger.books.facts import Fact, Subject
from ledger.books.period import Period
from ledger.journal.envelope import event_type
from ledger.members.cover import history_in
from ledger.members.records import Member
from ledger.terms.profiles import Profile, profile_label
from ledger.values import limits
from ledger.values.errors import Refusal, quoted
from ledger.values.money import Currency

_MEAN_DIGITS = 14  # a float's last digits are noise, and would break ties in contributions
_MEAN_TOLERANCE = 1e-11  # relative, between machines


def _spelt(mean: float) -> str:
    return f"{mean:.{_MEAN_DIGITS}g}"


@event_type("profile.priced")
class ProfilePriced(Fact, frozen=True):
    """Gives a profile the period's next number."""

    period: int
    profile: Profile
    expected_payout: str

    changes_cover = True

    def subject(self) -> Subject:
        return "period", str(self.period), None

    def check(self, books: Books, today: dt.date) -> None:
        period = books.period_numbered(self.period)
        period.require_open()
        validate_room(period, 1)

    def fold(self, books: Books) -> None:
        books.period_numbered(self.period).add_profile(self.profile, float(self.expected_payout))

    def words(self, currency: Currency) -> str:
        mean = f"{float(self.expected_payout):,.{currency.digits}f} {currency.code}"
        return f"{profile_label(self.profile, currency)}: {mean} expected on a loss"

    def faults(self, books: Books) -> Iterator[str]:
        mean = books.period_numbered(self.period).payout(self.profile).mean
        recorded = float(self.expected_payout)
        is_near = abs(recorded - mean) <= _MEAN_TOLERANCE * mean
        if not is_near or _spelt(recorded) != self.expected_payout:
            yield (
                f"Contributions of class {quoted(self.profile.risk_class)} rest on an expected "
                f"payout of {quoted(self.expected_payout)}, where the terms give {_spelt(mean)}."
            )


def validate_room(period: Period, more: int) -> None:
    """Refuses so many more profiles if they would pass the limit."""
    if len(period.profiles) + more > limits.PROFILES:
        raise Refusal(
            f"a period holds at most {limits.PROFILES:,} profiles. "
            "Round members' scales, deductibles or limits, so that more of them share one."
        )


def unpriced(period: Period, members: Iterable[Member]) -> dict[Profile, str]:
    """The profiles that these members lack in the period, each with the first who has it."""
    profiles: dict[Profile, str] = {}
    seen = set()
    for member in members:
        for _, _, held in history_in(period, member):
            own = held.own_terms
            if own not in seen and period.profile_number(own) is None:
                profiles.setdefault(period.profile_of(own), held.member)
            seen.add(own)
    return profiles


def priced(period: Period, profile: Profile) -> ProfilePriced:
    """The fact that records a profile's expected payout."""
    mean = _spelt(period.payout(profile).mean)
    return ProfilePriced(period=period.number, profile=profile, expected_payout=mean)

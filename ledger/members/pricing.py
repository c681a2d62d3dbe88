"""Pricing a profile: its expected payout rests on floats, so the journal records it.

Contributions and premiums follow from the record by exact arithmetic, the same on every machine.
"""

import datetime as dt
from collections.abc import Iterable, Iterator

from ledger.books.books import Books
from ledger.books.facts import Fact, Subject
from ledger.books.period import Means, Period
from ledger.journal.envelope import event_type
from ledger.members.cover import history_in
from ledger.members.records import Member
from ledger.terms.profiles import Profile, profile_label
from ledger.values import limits
from ledger.values.errors import Refusal, quoted
from ledger.values.money import Currency

_MEAN_DIGITS = 14  # a float's last digits are noise, and would break ties in contributions
_MEAN_TOLERANCE = 1e-11  # relative, between machines
_NEGLIGIBLE = 1e-30  # of the mean payout; so far out in a tail, quadrature keeps fewer digits

# What rests on each recorded figure, and its name.
_FIGURES = {
    "expected_payout": ("Contributions", "payout"),
    "expected_capped": ("Shares", "payout up to the excess"),
    "expected_above": ("Reinsurance premiums", "payout above the excess"),
}


def _spelt(mean: float) -> str:
    return f"{mean:.{_MEAN_DIGITS}g}"


def _spelt_means(period: Period, profile: Profile) -> dict[str, str]:
    """The figures of `ProfilePriced`, from the terms."""
    payout = period.payout(profile)
    means = {"expected_payout": payout.mean}
    if period.excess_minor:
        above = payout.mean_above(period.excess_minor / period.currency.minors)
        means["expected_capped"] = period.capped_payout(profile).mean
        means["expected_above"] = above if above > _NEGLIGIBLE * payout.mean else 0
    return {field: _spelt(mean) for field, mean in means.items()}


@event_type("profile.priced", version=1)
class ProfilePricedV1(Fact, frozen=True):
    """Gives a profile the period's next number. This version knows of no excess."""

    period: int
    profile: Profile
    expected_payout: str

    changes_cover = True

    def means(self) -> Means:
        """The recorded figures as numbers."""
        return Means(float(self.expected_payout), float(self.expected_payout), 0.0)

    def subject(self) -> Subject:
        return "period", str(self.period), None

    def check(self, books: Books, today: dt.date) -> None:
        period = books.period_numbered(self.period)
        period.require_open()
        validate_room(period, 1)

    def fold(self, books: Books) -> None:
        books.period_numbered(self.period).add_profile(self.profile, self.means())

    def words(self, currency: Currency) -> str:
        mean = f"{float(self.expected_payout):,.{currency.digits}f} {currency.code}"
        return f"{profile_label(self.profile, currency)}: {mean} expected on a loss"

    def faults(self, books: Books) -> Iterator[str]:
        means = _spelt_means(books.period_numbered(self.period), self.profile)
        for field, (what, figure) in _FIGURES.items():
            recorded, mean = getattr(self, field, None), means.get(field)
            if not _agrees(recorded, mean):
                yield (
                    f"{what} of class {quoted(self.profile.risk_class)} rest on an expected "
                    f"{figure} of {quoted(recorded or 'none')}, where the terms give "
                    f"{mean or 'none'}."
                )


@event_type("profile.priced", version=2)
class ProfilePriced(ProfilePricedV1, frozen=True):
    """Where the terms have an excess, it also holds the means of a payout up to it and above it."""

    expected_capped: str | None = None
    expected_above: str | None = None

    def means(self) -> Means:
        capped = self.expected_capped or self.expected_payout
        return Means(float(self.expected_payout), float(capped), float(self.expected_above or 0))


def _agrees(recorded: str | None, mean: str | None) -> bool:
    if recorded is None or mean is None:
        return recorded is mean
    is_near = abs(float(recorded) - float(mean)) <= _MEAN_TOLERANCE * float(mean)
    return is_near and _spelt(float(recorded)) == recorded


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
    return ProfilePriced(period=period.number, profile=profile, **_spelt_means(period, profile))

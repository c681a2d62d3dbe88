"""Each period's terms and state as a versioned record, and a period built from terms.

`books.periods` follows this table. Whenever a period gets other terms it is built anew: its
profiles are priced and numbered afresh, and all its claims are shared again.
"""

from collections.abc import Iterable, Iterator

from ledger.books.books import Books, table_of
from ledger.books.period import Period
from ledger.books.table import BLANK, Record
from ledger.members.cover import cover_everyone
from ledger.members.pricing import ProfilePriced, ProfilePricedV1, priced, unpriced, validate_room
from ledger.members.records import MEMBERS, Member
from ledger.terms.model import Terms
from ledger.terms.profiles import Profile
from ledger.values.errors import Refusal, quoted


class PeriodVersion(Record):
    """A period as one event left it."""

    key: str  # its number
    terms: Terms
    settled: bool


PERIODS = table_of(PeriodVersion, "period")


def put_period(books: Books, period: Period) -> None:
    """Notes how the period now stands."""
    version = PeriodVersion(*BLANK, str(period.number), period.terms, period.settled)
    books[PERIODS].put(version, books.seq)


def standing_members(books: Books) -> Iterator[Member]:
    """Everyone who is not void."""
    return books[MEMBERS].each(books[MEMBERS].rows_where())


def prices_for(
    period: Period, members: Iterable[Member], advice: str = ""
) -> tuple[ProfilePriced, ...]:
    """The profiles that these members lack in the period. `advice` is for a missing class."""
    prices: dict[Profile, ProfilePriced] = {}
    seen = set()
    for member in members:
        if not (member.changes or member.returns):  # then these decide which profile they need
            if (case := (member.own_terms, member.joined, member.left)) in seen:
                continue
            seen.add(case)
        try:
            for profile in unpriced(period, [member]):
                if profile not in prices:
                    validate_room(period, len(prices) + 1)
                    prices[profile] = priced(period, profile)
        except Refusal as refusal:
            ending = f" {advice}" if advice and "is not in the terms" in str(refusal) else ""
            raise Refusal(f"member {quoted(member.member)}: {refusal}{ending}") from None
    return tuple(prices.values())


def add_prices(period: Period, prices: Iterable[ProfilePricedV1]) -> None:
    """Gives the period those of the profiles that are its own."""
    for price in prices:
        if price.period == period.number:
            period.add_profile(price.profile, price.means())


def build_period(books: Books, period: Period, prices: Iterable[ProfilePricedV1]) -> None:
    """Covers the members in a new period, which takes its number's place in the books."""
    add_prices(period, prices)
    cover_everyone(books, period)
    if period.number <= len(books.periods):
        period.exposure.mark_changed(0, period.calendar.days)
    books.periods[period.number - 1 : period.number] = [period]

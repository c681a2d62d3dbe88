"""What may happen to a period: it is opened, settled, and perhaps reopened."""

import datetime as dt
from collections.abc import Iterator

from ledger.books.books import Books
from ledger.books.facts import Fact, Subject
from ledger.books.period import Period
from ledger.journal.envelope import event_type
from ledger.members.cover import cover_everyone
from ledger.members.pricing import ProfilePriced, ProfilePricedV1
from ledger.periods.accruals import closing_kinds
from ledger.terms.checks import checked_terms
from ledger.terms.model import Terms
from ledger.values.errors import Refusal
from ledger.values.money import Currency
from ledger.values.parsing import check_text

_MOST_DIGITS = 4


class PeriodFact(Fact, frozen=True):
    """A fact about one period."""

    period: int

    def subject(self) -> Subject:
        return "period", str(self.period), None

    def words(self, currency: Currency) -> str:
        return f"period {self.period}"


@event_type("period.opened", version=1)
class PeriodOpenedV1(PeriodFact, frozen=True):
    """A period begins, and covers every member who has not left."""

    terms: Terms
    digits: int
    profiles: tuple[ProfilePricedV1, ...] = ()  # those of the members who carry over

    opens_the_books = True

    def check(self, books: Books, today: dt.date) -> None:
        terms = self.terms
        if self.period != len(books.periods) + 1 or not 0 <= self.digits <= _MOST_DIGITS:
            raise Refusal("the period's number or its currency's digits are wrong.")
        currency = Currency(terms.currency, self.digits)
        if checked_terms(terms, currency) != terms:
            raise Refusal("the terms are not in their usual form.")
        if terms.loading < 0:
            raise Refusal(f"loading {terms.loading} is negative.")
        if not books.periods:
            if (usual := Currency.named(terms.currency)) != currency:
                raise Refusal(f"{usual.code} has {usual.digits} digits, not {self.digits}.")
        elif currency != books.currency:
            raise Refusal(f"currency {currency.code} is not the pool's, {books.currency.code}.")
        elif terms.start <= books.periods[-1].terms.end:
            raise Refusal(f"start {terms.start} is not after {books.periods[-1]}.")
        if any(priced.period != self.period for priced in self.profiles):
            raise Refusal("a profile is priced for another period.")

    def fold(self, books: Books) -> None:
        books.periods.append(self.opened(books))

    def opened(self, books: Books) -> Period:
        """The period with its profiles and its members' cover, not yet in the books."""
        period = Period(self.period, self.terms, self.digits)
        for priced in self.profiles:
            period.add_profile(priced.profile, priced.means())
        cover_everyone(books, period)
        return period

    def words(self, currency: Currency) -> str:
        return f"period {self.period} of {self.terms.name}, {self.terms.start} to {self.terms.end}"

    def faults(self, books: Books) -> Iterator[str]:
        for priced in self.profiles:
            yield from priced.faults(books)


@event_type("period.opened", version=2)
class PeriodOpened(PeriodOpenedV1, frozen=True):
    """This version's profiles may be priced under an excess."""

    profiles: tuple[ProfilePriced, ...] = ()


@event_type("period.settled")
class PeriodSettled(PeriodFact, frozen=True):
    """It takes no more facts."""

    concludes = True

    def check(self, books: Books, today: dt.date) -> None:
        period = books.period_numbered(self.period)
        period.require_open()
        if period.terms.end > today:
            raise Refusal(
                f"{period} cannot be settled before its last day, which is in the future. "
                "`poolbook settle --dry-run` shows a preview."
            )

    def fold(self, books: Books) -> None:
        books.period_numbered(self.period).settled = True

    def faults(self, books: Books) -> Iterator[str]:
        """Nothing may be left unposted."""
        period = books.period_numbered(self.period)
        for kind in closing_kinds(period):
            yield from kind.faults_so_far(books, period, period.terms.end)


@event_type("period.reopened")
class PeriodReopened(PeriodFact, frozen=True):
    """It takes facts again. Its postings stand meanwhile."""

    note: str = ""

    corrects = True

    def check(self, books: Books, today: dt.date) -> None:
        period = books.period_numbered(self.period)
        check_text(self.note, "note")
        if not period.settled:
            raise Refusal(f"{period} is not settled, so it cannot be reopened.")

    def fold(self, books: Books) -> None:
        books.period_numbered(self.period).settled = False

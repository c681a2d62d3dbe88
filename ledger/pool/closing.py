"""Pool's methods for interest, settlement and the next period."""

import datetime as dt
from decimal import Decimal
from typing import TYPE_CHECKING

import msgspec

from ledger import events as ev
from ledger import rules
from ledger.books import Books, PeriodLike
from ledger.draft import Draft
from ledger.period import Period
from ledger.pool.base import PoolBase, Receipt, receipt
from ledger.reports.settlement import Settlement, settlement
from ledger.values.calendar import anniversary
from ledger.values.errors import Refusal
from ledger.values.parsing import DateLike, as_text, parse_date
from ledger.values.results import Result

if TYPE_CHECKING:
    from ledger.imports.terms_file import TermsLike

_ONE_DAY = dt.timedelta(1)


class Accrual(Result, frozen=True):
    """What was posted, over all open periods. A back-dated fact can make it negative."""

    through: dt.date
    currency: str
    interest: Decimal
    guarantor_interest: Decimal  # borne by a guarantor in the members' place
    guarantee: Decimal
    no_sabotage: bool  # False if a conditional mean fell as claims rose, and was clipped
    recorded: bool
    seq: int
    head: str
    warnings: tuple[str, ...]


def _accrue(draft: Draft, period: Period, through: dt.date) -> list[ev.Posted]:
    date, posted = min(through, period.terms.end), period.posted_through(ev.InterestAccrued)
    if posted and posted > date:
        draft.warnings.append(f"Interest of {period} is already posted through {posted}.")
        return []
    return [draft.post(kind, period, date) for kind in period.accrued_kinds()]


def _next_to_settle(books: Books, period: PeriodLike | None) -> Period:
    if period is not None:
        return books.period_named(period)
    return next((period for period in books.periods if not period.settled), books.periods[-1])


class Closing(PoolBase):
    def accrue(self, through: DateLike) -> Accrual:
        """Posts the interest and guarantee owed up to a date, less what was posted before."""
        date = parse_date(through, "through")
        rules.require_past(date, self._today(), "through")
        postings = []
        with self._draft(whole=True) as draft:
            currency, start = draft.books.currency, draft.books.periods[0].terms.start
            if date < start:
                raise Refusal(f"through {date} is before the pool's start, {start}.")
            for period in draft.books.periods:
                if not period.settled and period.terms.start <= date:
                    postings += _accrue(draft, period, date)

        def total(kind: type[ev.Posted]) -> Decimal:
            return currency.decimal(
                sum(a for p in postings if type(p) is kind for _, a in p.amounts_minor)
            )

        return Accrual(
            through=date,
            currency=currency.code,
            interest=total(ev.InterestAccrued),
            guarantor_interest=currency.decimal(sum(p.guarantor_minor for p in postings)),
            guarantee=total(ev.GuaranteeBilled),
            no_sabotage=all(posting.no_sabotage for posting in postings),
            recorded=bool(draft.facts),
            seq=draft.head.seq,
            head=draft.head.hash,
            warnings=tuple(draft.warnings),
        )

    def preview_settlement(
        self,
        *,
        as_of: DateLike | None = None,
        known_at: int | None = None,
        period: PeriodLike | None = None,
    ) -> Settlement:
        """The settlement if no claim came after `as_of`. The default is the oldest open period."""
        date = dt.date.max if as_of is None else parse_date(as_of, "as-of")
        with self._store.books(known_at) as books:
            return settlement(books, _next_to_settle(books, period), date)[0]

    def settle(self, *, period: PeriodLike | None = None) -> Settlement:
        """Accrues to maturity and hands out the fund of the oldest open period, or calls it in."""
        with self._draft(whole=True) as draft:
            chosen = _next_to_settle(draft.books, period)
            closing = ev.PeriodSettled(period=chosen.number)
            if not chosen.settled:
                rules.check(draft.books, closing, draft.today)
            report, decision = settlement(draft.books, chosen)
            if not chosen.settled:
                _accrue(draft, chosen, chosen.terms.end)
                draft.post(ev.SettlementPosted, chosen, chosen.terms.end, decision)
                draft.add(closing)
        return msgspec.structs.replace(
            report,
            warnings=tuple(draft.warnings),
            recorded=bool(draft.facts),
            seq=draft.head.seq,
            head=draft.head.hash,
        )

    def reopen(self, *, period: PeriodLike | None = None, note: str = "") -> Receipt:
        """Lets the latest settled period take facts again. Its postings stand meanwhile."""
        with self._draft() as draft:
            periods = draft.books.periods
            latest = next((period for period in reversed(periods) if period.settled), periods[-1])
            chosen = latest if period is None else draft.books.period_named(period)
            draft.add(ev.PeriodReopened(period=chosen.number, note=as_text(note, "note")))
        return receipt(draft, str(chosen.number))

    def renew(self, terms: "TermsLike | None" = None, *, end: DateLike | None = None) -> Receipt:
        """Opens the next period for those who have not left; by default a year on like terms."""
        from ledger.imports.terms_file import load_terms

        with self._draft(whole=True) as draft:
            currency, last = draft.books.currency, draft.books.periods[-1].terms
            if terms is None:
                if last.start > draft.today:
                    raise Refusal(
                        f"{draft.books.periods[-1]} is already open and has not begun. "
                        "To open one more, give its terms."
                    )
                start = last.end + _ONE_DAY
                chosen = msgspec.structs.replace(
                    last, start=start, end=anniversary(start, 1) - _ONE_DAY
                )
            else:
                chosen = load_terms(terms, currency, classes=last.classes)
            if end is not None:
                chosen = msgspec.structs.replace(chosen, end=parse_date(end, "end"))
            draft.open_period(load_terms(chosen, currency), currency)
            number = len(draft.books.periods)
        return receipt(draft, str(number))

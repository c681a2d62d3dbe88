"""The pool's totals as a member may see them.

An exact total for every day tells what one person did: cash moves by their payment, and the fund by
their deposit. So members get totals only for a month's end, or a period's first or last day, and
rounded to about one member's yearly contribution. Claims stay exact, since members bear their
shares. So do the totals of a period's last day, which the annual report gives to everyone.
"""

import datetime as dt
from collections.abc import Collection
from decimal import Decimal
from typing import Any, TypeVar

import numpy as np
from msgspec import Struct
from msgspec.structs import asdict, replace

from ledger.books.books import View
from ledger.periods.paths import fund_path, funding_path
from ledger.reports.accounts import Accounts, accounts
from ledger.reports.balances import Balances, balances
from ledger.reports.history import History, path_history
from ledger.reports.status import Status, status
from ledger.values.calendar import TICKS_A_YEAR
from ledger.values.results import Result

T = TypeVar("T")

_ONE_DAY = dt.timedelta(1)
_ROUND_MINOR: list[int] = [step * 10**power for power in range(15) for step in (1, 2, 5)]

# Any amount that is not named here is rounded, so a new one is safe until someone thinks about it.
_EXACT = (
    *("payouts", "recoveries", "claims_paid", "outstanding", "pending", "claim_shares"),
    *("all_claims_paid", "all_outstanding", "all_pending", "claims_outstanding"),
    *("interest_posted", "interest", "guarantee_price", "guarantee", "reinsurer_owes"),
    *("guarantor_owes", "reserve", "held_back", "previous"),
)
_FINAL = ("fund", "deposit", "contributions", "reinsurance", "account", "settlement")


class Publication(Result, frozen=True):
    """For which day members get the totals, and to what they are rounded."""

    as_of: dt.date
    step: Decimal  # zero on the period's last day, when they are exact


def _last_published(view: View, today: dt.date) -> View:
    date = min(view.as_of, today)
    days = [day for period in view.books.periods for day in (period.terms.start, period.terms.end)]
    if date < days[0]:  # before anything happened
        return view._replace(as_of=date)
    days.append((date + _ONE_DAY).replace(day=1) - _ONE_DAY)
    return view._replace(as_of=max(day for day in days if day <= date))


def _step_minor(view: View) -> int:
    """The largest round amount that is no more than the mean yearly contribution."""
    contributions = view.period.cover.spans().contribution_minor
    mean = float(contributions.mean()) if len(contributions) else 0
    return max(step for step in _ROUND_MINOR if step <= max(mean, view.period.currency.minors))


def publication(view: View, today: dt.date) -> Publication:
    """What the other functions here do with the same view."""
    view = _last_published(view, today)
    step_minor = 0 if view.as_of == view.period.terms.end else _step_minor(view)
    return Publication(view.as_of, view.books.currency.decimal(step_minor))


def _rounded(value: Any, step: Decimal, exact: Collection[str]) -> Any:
    if isinstance(value, Decimal):
        return round(value / step) * step
    if isinstance(value, Struct):
        fields = asdict(value).items()
        return replace(value, **{k: _rounded(v, step, exact) for k, v in fields if k not in exact})
    if isinstance(value, dict):
        return {title: _rounded(inner, step, exact) for title, inner in value.items()}
    if isinstance(value, tuple):
        return tuple(_rounded(inner, step, exact) for inner in value)
    return value


def _blurred(result: T, view: View) -> T:
    """After a period, its fund is final, while cash and dues go on moving."""
    end = view.period.terms.end
    if view.as_of == end:
        return result
    step = view.books.currency.decimal(_step_minor(view))
    blurred: T = _rounded(result, step, (*_EXACT, *_FINAL) if view.as_of > end else _EXACT)
    return blurred


def published_status(view: View, today: dt.date) -> Status:
    """Without the warnings, which are for the treasurer and quote the cash."""
    view = _last_published(view, today)
    return _blurred(replace(status(view), warnings=()), view)


def published_balances(view: View, today: dt.date) -> Balances:
    """Only the total differs. Each row is as asked, for its own member to see."""
    published = _last_published(view, today)
    total = _blurred(balances(published, "class").total, published)
    return replace(balances(view, "member"), total=total)


def published_accounts(view: View, today: dt.date) -> Accounts:
    """Each line is rounded on its own, so they need not add up."""
    view = _last_published(view, today)
    result = accounts(view)
    return _blurred(result, view._replace(as_of=result.as_of))


def published_history(view: View, today: dt.date) -> History:
    """Through the published funds. Claims fall on their days, and the rest comes in evenly."""
    books, period, as_of = _last_published(view, today)
    days, dates = period.calendar.days_through(as_of), period.calendar.dates
    if not days:
        return path_history(period, np.zeros(0), np.zeros(0))
    fund, funding = (
        np.array([minor / TICKS_A_YEAR for minor in path.closing[:days]])
        for path in (fund_path(books, period, days), funding_path(period))
    )
    spent, step = funding - fund, _step_minor(view)
    shown = np.round(fund / step) * step
    if days == period.calendar.days:
        shown[-1] = fund[-1]
    known = sorted({0, days - 1, *(day - 1 for day in range(1, days) if dates[day].day == 1)})
    income = np.interp(np.arange(-1, days), known, (shown + spent)[known])
    return path_history(period, income[:-1] - spent, income[1:] - spent)

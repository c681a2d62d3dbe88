"""A fit on the cover and claims in the books."""

import datetime as dt

import msgspec

from allocation.errors import require_type
from ledger.books.books import Books
from ledger.claims.movements import as_estimated
from ledger.claims.records import CLAIMS, claim_rows
from ledger.fit.book_rows import Stint, history_of
from ledger.fit.estimate import estimate
from ledger.fit.history import FitOptions, year_from
from ledger.fit.results import Fit
from ledger.members.cover import history_in
from ledger.members.records import MEMBERS, Member, covered_members
from ledger.values.errors import Refusal
from ledger.values.money import Currency


def fit_books(books: Books, *, as_of: dt.date, options: FitOptions | None = None) -> Fit:
    """Fits on everything up to `as_of`. A period's year is the one in which it starts.

    The new terms are the last fitted period's, with new laws, for the year that follows it.
    """
    options = options or FitOptions()
    require_type(options, FitOptions, "options")
    if options.recorded == "payouts":
        raise Refusal("the books hold losses, so --recorded payouts is only for files.")
    periods = [period for period in books.periods if period.terms.start <= as_of]
    stints: list[Stint] = []
    claims: list[tuple[int, int, dt.date]] = []
    for period in periods:
        calendar, elapsed = period.calendar, period.calendar.days_through(as_of)
        stops: dict[str, list[tuple[int, int]]] = {}
        for member in books[MEMBERS].numbered(covered_members(books, period)):
            name = member.member
            continues = member.covers(period.terms.end + dt.timedelta(1))
            for first, stop, record in history_in(period, member):
                stops.setdefault(name, []).append((stop, len(stints)))
                profile = period.profile_of(record.own_terms)
                begin, end = calendar.years[[min(first, elapsed), min(stop, elapsed)]]
                stints.append(
                    Stint(
                        member=name,
                        risk_class=record.risk_class,
                        year=period.terms.start.year,
                        exposure=float(end - begin),
                        frequency=float(record.frequency),
                        scale=float(profile.scale),
                        deductible=profile.deductible_minor,
                        coinsurance=float(profile.coinsurance),
                        limit=profile.limit_minor,
                        carried=_carried(record, books.currency),
                        continues=continues,
                    )
                )
        table = books[CLAIMS]
        for claim in table.records(table.by_date(claim_rows(books, period, as_of))):
            day = calendar.day(claim.date)
            index = next(index for stop, index in stops[claim.member] if day < stop)
            claims.append((index, as_estimated(books, claim, as_of).loss_minor, claim.date))

    fitted = [period for period in periods if options.fits(period.terms.start.year)]
    last = (fitted or books.periods)[-1].terms
    terms = msgspec.to_builtins(last) | year_from(last.end + dt.timedelta(1))
    warnings = []
    if as_of < last.end:
        warnings.append(
            f"cover counts up to {as_of}; claims not yet entered lower the frequencies."
        )
    return estimate(history_of(books.currency, terms, stints, claims, warnings, options), options)


def _carried(record: Member, currency: Currency) -> dict[str, str]:
    amounts = {
        "deposit": record.deposit_minor or None,
        "contribution": record.contribution_minor,
        "deductible": record.deductible_minor,
        "limit": record.limit_minor,
    }
    texts = {
        "name": record.name,
        "team": record.team,
        "scale": record.scale,
        "coinsurance": record.coinsurance,
    }
    return {key: text for key, text in texts.items() if text} | {
        key: str(currency.decimal(minor)) for key, minor in amounts.items() if minor is not None
    }

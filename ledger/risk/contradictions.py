"""Whether the ledger's own claims contradict the model that `risk` answers from.

Early in a period there are too few claims to tell, and a renewal often keeps a model that has just
failed. So the period before counts too, while the laws are the same and the frequencies nearly so.
"""

import dataclasses
import datetime as dt

import numpy as np

from ledger.books.books import Books
from ledger.books.period import Period
from ledger.members.records import covered_members
from ledger.risk.experience import compare_with_model
from ledger.risk.plan import Plan, plan_of

_SAME_FREQUENCIES = 0.05  # the most by which the mean frequency may have changed


def checked_plan(books: Books, period: Period, as_of: dt.date, *, start: bool) -> Plan:
    """The plan from the `start`, or else from `as_of`, with what the claims by then say of it."""
    plan = plan_of(books, period, None if start else as_of)
    before = [books.periods[period.number - 2]] if period.number > 1 else []
    for each in [period, *(other for other in before if _same_model(books, other, period))]:
        experience = compare_with_model(books, each, as_of)
        if not experience.fits:
            warning = (
                f"these figures rest on a model that the claims of {each} contradict. "
                f"{experience.verdict} If all the claims are entered, estimate it again with "
                "`poolbook fit`."
            )
            return dataclasses.replace(plan, warnings=(warning,))
    return plan


def _same_model(books: Books, before: Period, period: Period) -> bool:
    if before.terms.classes != period.terms.classes:
        return False
    old, new = (p.cover.of_members(covered_members(books, p)).frequency for p in (before, period))
    return len(old) > 0 and bool(np.isclose(new.mean(), old.mean(), rtol=_SAME_FREQUENCIES))

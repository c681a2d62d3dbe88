"""A claim's life in sentences. Any member may read them, so they say nothing of the claimant."""

import datetime as dt
from collections.abc import Iterator

from ledger.books.books import Books
from ledger.claims.cases import CASES, STATUSES, Step, steps_of
from ledger.values.money import Currency


def life_story(books: Books, claim: str, as_of: dt.date) -> Iterator[str]:
    """What happened to a claim up to a date, if it was reported or has steps."""
    case, text = books[CASES].get(claim), books.currency.text
    steps = [step for step in steps_of(books, claim) if step.date <= as_of]
    if case is None or (case.added and not steps):
        return
    if case.added:
        yield f"It was first paid in full, with {text(case.payout_minor)}."
    elif case.reported <= as_of:
        yield f"It was reported on {case.reported}, with a payout put at {text(case.payout_minor)}."
    yield from (f"On {step.date} {_step_words(step, books.currency)}." for step in steps)
    if case.accepted and not (case.added or any(step.accepts for step in steps)):
        yield f"It was accepted after {as_of}, and counts from the day of the loss."
    elif steps and STATUSES[(last := steps[-1]).status] == "open":
        yield f"It is still open, with {text(last.payout_minor - last.paid_minor)} outstanding."
    if any(step.revises for step in steps):
        yield (
            "At each change of the payout, the same members were charged or credited the "
            "difference in their shares. One member's share can fall while the payout rises, "
            "or rise while it falls."
        )


def _step_words(step: Step, currency: Currency) -> str:
    payout, former = currency.text(step.payout_minor), currency.text(step.former_payout_minor)
    released = currency.text(step.former_payout_minor - step.payout_minor)
    return {
        "accept": f"it was accepted at {payout}",
        "revise": f"it was revised from {former} to {payout}"
        if step.revises
        else f"the loss was revised, which left the payout at {payout}",
        "pay": f"the pool paid {currency.text(step.paid_minor - step.former_paid_minor)}",
        "close": f"it was closed, and the {released} not paid was released"
        if step.revises
        else "it was closed",
        "deny": "it was denied",
        "reopen": "it was reopened",
    }[step.action]

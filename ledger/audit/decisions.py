"""Makes each recorded decision again and compares. docs/auditing.md states the tolerances."""

from collections.abc import Iterator, Sequence

import numpy as np

from ledger import events as ev
from ledger.books import Books
from ledger.decisions import Decision
from ledger.period import Period, posted_minor
from ledger.shares import batches, recorded_micros, share_payouts
from ledger.values.errors import Damaged, quoted

_SHARE_MICROS = 2
_SHARE_RELATIVE = 1e-10  # of the payout
_MEAN_RELATIVE = 1e-11


def pricing_fault(period: Period, priced: ev.ProfilePriced) -> str | None:
    mean = period.payout(priced.profile).mean
    if (
        priced.period == period.number
        and abs(float(priced.expected_payout) - mean) <= _MEAN_RELATIVE * mean
    ):
        return None
    return (
        f"Contributions of class {quoted(priced.profile.risk_class)} rest on an expected payout of "
        f"{priced.expected_payout}, where the terms give {mean:.14g}."
    )


def wrongly_shared(period: Period, claims: Sequence[ev.ClaimRecorded]) -> Iterator[int]:
    """The positions of the claims whose shares are not those of the period's present members."""
    for batch in batches(period, len(claims)):
        some = claims[batch]
        days = [period.calendar.day(claim.date) for claim in some]
        try:
            shared = share_payouts(period, days, [claim.payout_minor for claim in some])
        except Exception:  # no write could have shared one of these; find out which
            for row, claim in enumerate(some):
                if len(some) == 1 or list(wrongly_shared(period, [claim])):
                    yield batch.start + row
            continue
        for row, (claim, text, basis) in enumerate(
            zip(some, shared.texts(), shared.bases, strict=True)
        ):
            if claim.basis != basis or (
                claim.share_micros != text and not _near(period, claim, shared.micros[row].tolist())
            ):
                yield batch.start + row


def _near(period: Period, claim: ev.ClaimRecorded, micros: list[int]) -> bool:
    try:
        recorded = recorded_micros(period, [claim])[0].tolist()
    except Damaged:
        return False
    weights = period.exposure.matrix(len(micros))[period.calendar.day(claim.date)].tolist()
    slack = _SHARE_MICROS + _SHARE_RELATIVE * sum(micros)
    return sum(recorded) == sum(micros) and all(
        have >= 0 and abs(have - want) <= (slack if weight else 0)
        for have, want, weight in zip(recorded, micros, weights, strict=True)
    )


def posting_fault(
    books: Books, period: Period, kind: type[ev.Posted], decision: Decision
) -> str | None:
    """Whether all that is posted of a kind is a rounding of what is owed."""
    postings, text, name = period.postings_of(kind), books.currency.text, ev.POSTED_NAMES[kind]
    posted = posted_minor(postings)
    amounts = [posted.pop(member, 0) for member in decision.members]
    guarantor = sum(posting.guarantor_minor for posting in postings)
    if strays := sorted(member for member, amount in posted.items() if amount):
        return (
            f"The {name} of member {quoted(strays[0])} is {text(posted[strays[0]])}, "
            "where the rules give none."
        )
    if abs(guarantor - decision.guarantor_minor) > (
        decision.total_slack if decision.guarantor_minor else 0
    ):
        return (
            f"The guarantor's part of the {name} is {text(guarantor)}, "
            f"where the rules give {text(decision.guarantor_minor)}."
        )
    if amounts == decision.amounts_minor:
        return None
    # Rounding by largest remainder leaves residues within one minor unit of each other.
    residues = np.array(amounts, dtype=np.float64) - decision.unrounded
    lowest, highest = (residues + decision.slack).min(), (residues - decision.slack).max()
    total_off = abs(sum(amounts) - sum(decision.amounts_minor))
    if total_off <= decision.total_slack and highest - lowest <= 1 and max(highest, -lowest) < 1:
        return None
    worst = max(
        range(len(amounts)), key=lambda row: abs(amounts[row] - decision.amounts_minor[row])
    )
    return (
        f"The {name} of member {quoted(decision.members[worst])} comes to {text(amounts[worst])}, "
        f"where the rules give {text(decision.amounts_minor[worst])}."
    )

"""Who bears how much of a claim, and why, in words that a member can follow."""

import datetime as dt
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal

from ledger.books import Books
from ledger.events import ClaimRecorded, ShareBasis
from ledger.period import Period
from ledger.shares import spread, summed_micros
from ledger.terms.profiles import Profile
from ledger.values.money import MICROS, Currency
from ledger.values.parsing import NUMBER_UNIT
from ledger.values.results import Result, Rows

_RULES: dict[ShareBasis, str] = {
    "density": "each in proportion to how likely they were to have a claim of just this size. "
    "Who had the loss makes no difference.",
    "point-mass": "each in proportion to how likely they were to be paid exactly this amount, "
    "which is a limit or a fixed benefit. Who had the loss makes no difference.",
    "impossible": "by the claims that each is expected to cost in a year, because under the "
    "terms nobody could have had a payout of this size.",
    "expected-loss": "by the claims that each is expected to cost in a year, as the terms say.",
    "equal": "in equal parts, as the terms say.",
    "zero": "but a payout of nothing costs nobody anything.",
}


class Share(Result, frozen=True):
    member: str
    share: Decimal
    profile: str


class ProfileShare(Result, frozen=True):
    """The members of one profile together."""

    profile: str
    members: int
    frequency: float  # expected losses a year
    part_of_losses: float  # of the pool's expected number of losses of any size
    part_of_claim: float
    share: Decimal


class Explanation(Result, frozen=True):
    claim: str
    member: str
    date: dt.date
    currency: str
    loss: Decimal
    payout: Decimal
    retained: Decimal  # what members share: the payout, less a reinsurer's part
    recovered: Decimal
    basis: ShareBasis
    story: tuple[str, ...]  # about the claim; it does not name who had it
    why: tuple[str, ...]  # about the share of the member asked for
    profiles: tuple[ProfileShare, ...]
    shares: Sequence[Share]  # of every member covered that day


def profile_label(profile: Profile, currency: Currency) -> str:
    """Such as `home, deductible 100.00, limit 1,500.00`."""
    parts = [profile.risk_class]
    if profile.scale != "1":
        parts.append(f"losses × {profile.scale}")
    if profile.deductible_minor:
        parts.append(f"deductible {currency.decimal(profile.deductible_minor):,}")
    if profile.coinsurance != "0":
        parts.append(f"coinsurance {percent(float(profile.coinsurance))}")
    if profile.limit_minor is not None:
        parts.append(f"limit {currency.decimal(profile.limit_minor):,}")
    return ", ".join(parts)


def percent(fraction: float) -> str:
    if 0 < fraction < 1e-6:
        return "under 0.0001%"
    return f"{Decimal(f'{100 * fraction:.3g}'):f}%"


def explain(
    books: Books, claim: ClaimRecorded, member: str | None = None, as_of: dt.date = dt.date.max
) -> Explanation:
    period, currency = books.period_of(claim), books.currency
    day = period.calendar.day(claim.date)
    spans = {name: span for name in sorted(period.cover) if (span := period.span_on(name, day))}
    members, numbers = list(spans), [span.profile for span in spans.values()]
    micros = summed_micros(period, [claim])
    shares = spread(period, members, {day: micros}, 1)
    labels = [profile_label(profile, currency) for profile in period.profiles]

    counts, frequencies = Counter(numbers), [0] * len(labels)
    for span in spans.values():
        frequencies[span.profile] += span.frequency
    all_frequencies, all_micros = sum(frequencies), sum(micros)
    profiles = {
        number: ProfileShare(
            profile=labels[number],
            members=counts[number],
            frequency=frequencies[number] / NUMBER_UNIT,
            part_of_losses=frequencies[number] / all_frequencies,
            part_of_claim=micros[number] / max(all_micros, 1),
            share=currency.share(micros[number]),
        )
        for number in sorted(period.order, key=lambda number: -micros[number])
        if counts[number]
    }

    why: list[str] = []
    if member is not None and member in spans:
        span = spans[member]
        own = shares[members.index(member)]
        why = _why(period, claim, member, span.frequency / NUMBER_UNIT, profiles[span.profile], own)
    elif member is not None:
        books.member(member)
        why = [f"{member} was not covered on {claim.date}, and so bears none of this claim."]
    recoveries = books.recoveries.get(claim.claim, {}).values()
    recovered = sum(recovery.amount_minor for recovery in recoveries if recovery.date <= as_of)
    return Explanation(
        claim=claim.claim,
        member=claim.member,
        date=claim.date,
        currency=currency.code,
        loss=currency.decimal(claim.loss_minor),
        payout=currency.decimal(claim.payout_minor),
        retained=currency.decimal(period.retained_minor(claim.payout_minor)),
        recovered=currency.decimal(recovered),
        basis=claim.basis,
        story=tuple(_story(period, claim, len(members), recovered)),
        why=tuple(why),
        profiles=tuple(profiles.values()),
        shares=Rows(
            len(members),
            lambda row: Share(members[row], currency.share(shares[row]), labels[numbers[row]]),
        ),
    )


def _story(period: Period, claim: ClaimRecorded, covered: int, recovered_minor: int) -> list[str]:
    text, retained = period.currency.text, period.retained_minor(claim.payout_minor)
    paid = f"The pool pays {text(claim.payout_minor)} on a loss of {claim.date}"
    if claim.payout_minor != claim.loss_minor:
        paid += ", after the claimant's deductible, coinsurance and limit"
    story = [f"{paid}."]
    if retained != claim.payout_minor:
        story.append(
            f"The reinsurer bears {text(claim.payout_minor - retained)}, "
            f"which leaves {text(retained)}."
        )
    who = "the one member" if covered == 1 else f"the {covered:,} members"
    story.append(f"It is shared among {who} covered that day, {_RULES[claim.basis]}")
    if recovered_minor:
        story.append(
            f"{text(recovered_minor)} was later recovered, and credited in the same proportions."
        )
    return story


def _why(
    period: Period,
    claim: ClaimRecorded,
    member: str,
    frequency: float,
    group: ProfileShare,
    own_micros: int,
) -> list[str]:
    currency = period.currency
    amount = currency.share(own_micros)
    if own_micros >= MICROS or not own_micros:
        amount = currency.decimal(round(Decimal(own_micros).scaleb(-6)))
    bears = f"{amount:,f} {currency.code}"
    if claim.basis in ("zero", "equal"):
        return [f"So {member} bears {bears}, like everyone else."]
    alike = f"Members with the cover of {member} ({group.profile})"
    part = percent(group.part_of_claim)
    if claim.basis in ("density", "point-mass"):
        ratio = group.part_of_claim / group.part_of_losses
        typical = (
            "as typical of them as of anyone"
            if 0.95 < ratio < 1.05
            else f"{'more' if ratio > 1 else 'less'} typical of them than of the others"
        )
        reason = (
            f"{alike} are expected to have {percent(group.part_of_losses)} of all losses, and "
            f"{part} of the claims of this size: it is {typical}. Together they bear {part} of it."
        )
    else:
        reason = f"{alike} are expected to cause {part} of the pool's costs, and so bear {part}."
    if group.members == 1:
        return [reason, f"{member} is the only such member, and so bears {bears}."]
    return [
        reason,
        f"Those {group.members:,} members expect {group.frequency:,.6g} losses a year, "
        f"and {member} "
        f"{frequency:,.6g} of them. So {member} takes {percent(frequency / group.frequency)} of "
        f"their part, which is {bears}.",
    ]

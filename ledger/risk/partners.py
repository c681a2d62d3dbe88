"""Should the pool buy cover? The best retention, and the price of a guarantee."""

import math
from collections.abc import Iterable, Sequence
from decimal import Decimal

import numpy as np

from allocation.arrays import FloatArray
from allocation.cover import Cover
from allocation.errors import ParameterError
from allocation.solvency.adjustment import adjustment_coefficient
from allocation.solvency.aggregate import total_of
from allocation.solvency.aggregate_claims import pooled_claims
from allocation.solvency.guarantee import Guarantee, price_guarantee
from allocation.solvency.retention import Advice, Retention, best_retention, check_reinsurer_loading
from ledger.risk.plan import Plan
from ledger.values.errors import Refusal, quoted, suggestion
from ledger.values.parsing import NumberLike, parse_number
from ledger.values.results import Result, Rows
from ledger.values.rounding import apportion
from ledger.values.words import chance_text

_COMPARED = (1.0, 0.75, 0.5, 0.25)
_COVERS = ("deficit", "interest")


class RetentionChoice(Result, frozen=True):
    """Amounts are yearly. The probability is that of a deficit at maturity, without clusters."""

    retention: float
    premium: Decimal
    expected_surplus: Decimal
    adjustment_coefficient: float | None
    deficit_probability: float | None


class Reinsurance(Result, frozen=True):
    verdict: str
    advice: Advice
    currency: str
    retention: float | None
    adjustment_coefficient: float | None
    reinsurer_loading: float
    cluster: float
    choices: tuple[RetentionChoice, ...]
    warnings: tuple[str, ...]


class GuaranteePremium(Result, frozen=True):
    member: str
    premium: Decimal


class GuaranteeQuote(Result, frozen=True):
    """price = deficit + interest − surplus, or zero where the surplus share is worth more."""

    verdict: str
    currency: str
    covers: tuple[str, ...]
    surplus_share: float
    principle: str
    parameter: float
    price: Decimal
    error: Decimal
    deficit: Decimal
    interest: Decimal
    surplus: Decimal
    expected_cost: Decimal  # to the insurer, net of its share of a surplus
    deficit_probability: float
    warnings: tuple[str, ...]
    members: Sequence[GuaranteePremium]


def loading_of(plan: Plan, reinsurer_loading: NumberLike | None) -> float:
    """The reinsurer's loading as given, or else that of the terms."""
    treaty = plan.terms.reinsurance
    if reinsurer_loading is None:
        if treaty is None or treaty.loading is None:
            lacking = "no loading under [reinsurance]" if treaty else "no [reinsurance]"
            raise Refusal(f"the reinsurer loading is needed, as the terms have {lacking}.")
        reinsurer_loading = treaty.loading
    loading = float(parse_number(reinsurer_loading, "reinsurer loading"))
    check_reinsurer_loading(loading)
    return loading


def _excess_premium(plan: Plan, frequencies: FloatArray) -> float:
    """The part of the present yearly premium that buys the cover above the excess."""
    above = float(frequencies @ [payout.mean_above(plan.excess) for payout in plan.payouts])
    below = (1 - plan.retention) * float(frequencies @ [payout.mean for payout in plan.capped])
    part = above / (above + below) if below else float(plan.excess is not None)
    return part * math.fsum(plan.reinsurance)


def reinsurance(
    plan: Plan, reinsurer_loading: NumberLike | None = None, *, cluster: NumberLike = 0
) -> Reinsurance:
    """The retention that maximises the adjustment coefficient, in place of the present one.

    An excess stays as it is, at its present price, and the retention applies below it.
    """
    frequencies = np.bincount(plan.profile, plan.frequency, len(plan.payouts)).astype(float)
    income = math.fsum(plan.contribution + plan.reinsurance) - _excess_premium(plan, frequencies)
    try:
        loading, rho = loading_of(plan, reinsurer_loading), float(parse_number(cluster, "cluster"))
        best = best_retention(plan.capped, frequencies.tolist(), income, loading, rho)
    except ParameterError as error:
        raise Refusal(f"{error}.") from None
    compared = {*_COMPARED, plan.retention, best.retention or 1.0}
    choices = _choices(plan, frequencies, income, loading, rho, sorted(compared, reverse=True))
    return Reinsurance(
        verdict=_advice_words(plan, best, choices),
        advice=best.advice,
        currency=plan.currency.code,
        retention=best.retention,
        adjustment_coefficient=best.adjustment_coefficient,
        reinsurer_loading=loading,
        cluster=rho,
        choices=choices,
        warnings=plan.warnings,
    )


def _choices(
    plan: Plan,
    frequencies: FloatArray,
    income: float,
    loading: float,
    cluster: float,
    retentions: list[float],
) -> tuple[RetentionChoice, ...]:
    payouts = plan.capped
    expected = float(frequencies @ [payout.mean for payout in payouts])
    total = total_of(pooled_claims(payouts, plan.years_left * frequencies[None])[0])

    def choice(kept: float) -> RetentionChoice:
        premium = (1 + loading) * (1 - kept) * expected
        funds = plan.fund + (income - premium) * plan.years_left
        return RetentionChoice(
            retention=kept,
            premium=_money(plan, premium),
            expected_surplus=_money(plan, income - premium - kept * expected),
            adjustment_coefficient=adjustment_coefficient(
                payouts, frequencies.tolist(), income - premium, cluster, kept
            ),
            deficit_probability=None if cluster else round(total.exceeds(funds / kept), 6),
        )

    return tuple(map(choice, retentions))


def _advice_words(plan: Plan, best: Retention, choices: tuple[RetentionChoice, ...]) -> str:
    if plan.terms.excess and best.advice in ("cede-part", "keep-all", "no-loading"):
        return _advice_under_excess(plan, best, choices)
    if best.advice == "cede-part":
        chosen = next(choice for choice in choices if choice.retention == best.retention)
        return (
            f"The pool is safest in the long run if it keeps {chance_text(chosen.retention)} of "
            f"each payout and reinsures the rest for {chosen.premium:,} {plan.currency.code} "
            "a year."
        )
    return {
        "keep-all": "The pool is safest in the long run without reinsurance, which costs too much.",
        "cede-all": "Reinsuring everything would remove all risk, since the reinsurer asks no more "
        "than the members pay.",
        "no-loading": "No retention is best: contributions do not exceed expected claims, so "
        "the fund is certain to run out in the long run, and reinsurance cannot change that.",
        "heavy-tail": "No retention is best by this measure: claims have a heavy tail and no "
        "limit, so there is no adjustment coefficient however little the pool keeps.",
        "no-claims": "There is nothing to reinsure, as no payouts are expected.",
    }[best.advice]


def _advice_under_excess(plan: Plan, best: Retention, choices: tuple[RetentionChoice, ...]) -> str:
    excess = f"the excess of {plan.terms.excess:,} {plan.currency.code}"
    if best.advice == "no-loading":
        return (
            f"No retention is best: after the premium for {excess}, contributions do not exceed "
            "expected claims, so the fund is certain to run out in the long run."
        )
    safest = f"Up to {excess}, the pool is safest in the long run if it keeps"
    if best.advice == "keep-all":
        return f"{safest} all of each payout, as more reinsurance costs too much."
    chosen = next(choice for choice in choices if choice.retention == best.retention)
    return (
        f"{safest} {chance_text(chosen.retention)} of each payout and reinsures the rest for a "
        f"further {chosen.premium:,} {plan.currency.code} a year."
    )


def guarantee(
    plan: Plan,
    *,
    covers: Iterable[str] | None = None,
    surplus_share: NumberLike | None = None,
    principle: str | None = None,
    parameter: NumberLike | None = None,
) -> GuaranteeQuote:
    """The price up to maturity. What is not given comes from the terms, where they have it."""
    if plan.years_left <= 0:
        raise Refusal(f"nothing is left to guarantee: the period ended on {plan.terms.end}.")
    count, force = len(plan.members), float(plan.terms.interest.force)
    starts, stops = np.zeros(count), np.full(count, plan.years_left)
    cover = Cover(plan.capped, count, np.arange(count), plan.profile, plan.frequency, starts, stops)
    times = np.linspace(0, plan.years_left, round(365 * plan.years_left) + 1, dtype=np.float64)
    # On the scale of capped payouts, where the claim laws apply.
    funds = (plan.fund + math.fsum(plan.contribution) * times) / plan.retention
    try:
        terms = _guarantee_terms(plan, covers, surplus_share, principle, parameter)
        priced = price_guarantee(terms, cover, times, funds[:-1], funds[1:], force)
    except ParameterError as error:
        raise Refusal(f"{error}.") from None

    scale, decimal = plan.retention * plan.currency.minors, plan.currency.decimal
    price_minor = round(priced.price * scale)
    premiums = apportion(price_minor, priced.parts)
    values = np.array([priced.deficit, priced.interest])
    cost_minor = max(round(float(values.sum()) * scale), price_minor)
    deficit_minor, interest_minor = apportion(cost_minor, values)
    surplus_minor = cost_minor - price_minor if price_minor else round(priced.surplus * scale)
    covered = tuple(name for name in _COVERS if getattr(terms, name))
    return GuaranteeQuote(
        verdict=_price_words(plan, terms, price_minor, surplus_minor > cost_minor),
        currency=plan.currency.code,
        covers=covered,
        surplus_share=terms.surplus_share,
        principle=terms.principle,
        parameter=terms.parameter,
        price=decimal(price_minor),
        error=decimal(math.ceil(priced.error * scale)),
        deficit=decimal(deficit_minor),
        interest=decimal(interest_minor),
        surplus=decimal(surplus_minor),
        expected_cost=decimal(round(priced.expected_cost * scale)),
        deficit_probability=round(priced.deficit_probability, 6),
        warnings=_warnings(plan, terms, cost_minor, surplus_minor),
        members=Rows(
            count, lambda i: GuaranteePremium(member=plan.members[i], premium=decimal(premiums[i]))
        ),
    )


def _guarantee_terms(
    plan: Plan,
    covers: Iterable[str] | None,
    surplus_share: NumberLike | None,
    principle: str | None,
    parameter: NumberLike | None,
) -> Guarantee:
    usual = (
        plan.terms.guarantee.guarantee()
        if plan.terms.guarantee
        else Guarantee(True, plan.terms.interest.force > 0, 0.0, "expected-value", 0.0)
    )
    named = None if covers is None else [covers] if isinstance(covers, str) else list(covers)
    for name in named or ():
        if name not in _COVERS:
            raise Refusal(f"covers cannot be {quoted(name)}. {suggestion(name, _COVERS)}")
    if parameter is None and principle not in (None, usual.principle):
        raise Refusal(f"the principle {quoted(principle)} needs a parameter.")

    def number(given: NumberLike | None, name: str) -> float:
        return float(getattr(usual, name) if given is None else parse_number(given, name))

    return Guarantee(
        deficit=usual.deficit if named is None else "deficit" in named,
        interest=usual.interest if named is None else "interest" in named,
        surplus_share=number(surplus_share, "surplus_share"),
        principle=principle or usual.principle,
        parameter=number(parameter, "parameter"),
    )


def _price_words(plan: Plan, terms: Guarantee, price_minor: int, paid_by_surplus: bool) -> str:
    covered = " and ".join(
        ["a deficit at the end of the period"] * terms.deficit + ["the interest"] * terms.interest
    )
    share = f"{chance_text(terms.surplus_share)} of any surplus"
    if paid_by_surplus:
        return f"Cover for {covered} costs nothing more, since {share} already pays for it."
    price = plan.currency.text(price_minor)
    return f"Cover for {covered} costs {price}{f' and {share}' if terms.surplus_share else ''}."


def _warnings(plan: Plan, terms: Guarantee, cost_minor: int, surplus_minor: int) -> tuple[str, ...]:
    warnings = list(plan.warnings)
    if surplus_minor > cost_minor:
        enough = chance_text(terms.surplus_share * cost_minor / surplus_minor)
        warnings.append(f"the insurer gets more than it gives: {enough} of a surplus would do.")
    if terms.interest and plan.terms.interest.basis != "fund":
        warnings.append(
            f"interest is priced on the fund, but the terms charge it on the "
            f"{plan.terms.interest.basis} basis, which can cost much more."
        )
    return tuple(warnings)


def _money(plan: Plan, amount: float) -> Decimal:
    return plan.currency.decimal(round(amount * plan.currency.minors))

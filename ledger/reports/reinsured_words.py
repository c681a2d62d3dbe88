"""What reinsurance does to one claim, in words that a member can follow."""

from ledger.books.period import Period
from ledger.claims.records import Claim
from ledger.values.words import percent

AT_THE_EXCESS = (
    "each in proportion to how likely they were to have a claim that reaches the excess. "
    "Neither who had the loss nor how far it went beyond makes any difference."
)


def is_at_the_excess(period: Period, claim: Claim) -> bool:
    """Whether it is shared as a payout of just the excess."""
    reaches = period.excess_minor is not None and claim.payout_minor >= period.excess_minor
    return reaches and claim.basis == "point-mass"


def reinsurers_part(period: Period, claim: Claim) -> list[str]:
    """Nothing where the members bear it all."""
    text, payout, retained = period.currency.text, claim.payout_minor, claim.retained_minor
    if retained == payout:
        return []
    how = ""
    if (capped := period.capped_minor(payout)) < payout:
        rest = f" and {percent(float(1 - period.retention))} of the rest" * (retained < capped)
        how = f" (all above the excess of {text(capped)}{rest})"
    words = [f"The reinsurer bears {text(payout - retained)}{how}, which leaves {text(retained)}."]
    if period.fronts:
        words.append("The pool pays the claimant in full, and the reinsurer pays its part back.")
    return words


def recovery_words(period: Period, claim: Claim, recovered_minor: int) -> str:
    """Who got what came back."""
    text = period.currency.text
    recovered = f"{text(recovered_minor)} was later recovered"
    if period.capped_minor(claim.payout_minor) == claim.payout_minor:
        return f"{recovered}, and credited in the same proportions."
    credited = period.retained_back_minor(claim.payout_minor, recovered_minor)
    left = (
        f"{text(credited)} to credit in the same proportions" if credited else "nothing to credit"
    )
    return f"{recovered}. The reinsurer has its part back first, which leaves {left}."

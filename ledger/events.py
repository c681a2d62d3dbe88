"""What the journal can say. docs/storage.md describes each type and its fields.

These shapes are stored for good: change one only by adding a new version beside it.
"""

import datetime as dt
from typing import Literal

import msgspec

from ledger.terms.model import Terms
from ledger.terms.profiles import Profile

ShareBasis = Literal["density", "point-mass", "impossible", "expected-loss", "equal", "zero"]
Amounts = list[tuple[str, int]]  # member and minor units, by member id, without zeros


class Fact(
    msgspec.Struct,
    frozen=True,
    kw_only=True,
    gc=False,
    omit_defaults=True,
    forbid_unknown_fields=True,
    rename={"risk_class": "class"},
):
    """The `data` of an event."""


class ProfilePriced(Fact, frozen=True):
    """Gives a profile the period's next number. Contributions follow from its expected payout."""

    period: int
    profile: Profile
    expected_payout: str


class PeriodOpened(Fact, frozen=True):
    period: int
    terms: Terms
    digits: int
    profiles: tuple[ProfilePriced, ...] = ()  # those of the members who carry over


class PeriodSettled(Fact, frozen=True):
    period: int


class PeriodReopened(Fact, frozen=True):
    period: int
    note: str = ""


class MemberJoined(Fact, frozen=True):
    member: str
    risk_class: str
    frequency: str
    joined: dt.date
    left: dt.date | None = None
    name: str = ""
    team: str = ""
    deposit_minor: int = 0
    contribution_minor: int | None = None
    scale: str | None = None
    deductible_minor: int | None = None
    coinsurance: str | None = None
    limit_minor: int | None = None


class MemberAmended(MemberJoined, frozen=True):
    """Replaces the record of joining. Dated changes stay."""


class MemberChanged(Fact, frozen=True):
    """Replaces the changes of one date. A null restores the default; no changes undo the date's."""

    member: str
    date: dt.date
    changes: dict[str, str | int | None]


class MemberLeft(Fact, frozen=True):
    member: str
    date: dt.date


class MemberVoided(Fact, frozen=True):
    member: str
    note: str = ""


class ClaimRecorded(Fact, frozen=True):
    claim: str
    member: str
    date: dt.date
    loss_minor: int
    payout_minor: int
    share_micros: str  # each profile's amount, by number, with commas between
    basis: ShareBasis
    paid: dt.date | None = None
    note: str = ""


class ClaimAmended(ClaimRecorded, frozen=True):
    """Replaces a claim as of its date."""


class ClaimReshared(Fact, frozen=True):
    """Follows a change of membership on or before the day of the claim."""

    claim: str
    date: dt.date
    payout_minor: int
    share_micros: str
    basis: ShareBasis


class ClaimVoided(Fact, frozen=True):
    claim: str
    note: str = ""


class RecoveryRecorded(Fact, frozen=True):
    claim: str
    recovery: str
    date: dt.date
    amount_minor: int
    note: str = ""


class RecoveryVoided(Fact, frozen=True):
    claim: str
    recovery: str
    note: str = ""


class PaymentRecorded(Fact, frozen=True):
    payment: str
    member: str
    date: dt.date
    amount_minor: int
    note: str = ""


class PaymentAmended(PaymentRecorded, frozen=True):
    """Replaces a payment as of its date."""


class PaymentVoided(Fact, frozen=True):
    payment: str
    note: str = ""


class Posted(Fact, frozen=True):
    """What each member is owed or owes up to a date, less what was posted before."""

    period: int
    date: dt.date
    amounts_minor: Amounts
    guarantor_minor: int = 0  # what the guarantor bears in the members' place
    no_sabotage: bool = True


class InterestAccrued(Posted, frozen=True):
    pass


class GuaranteeBilled(Posted, frozen=True):
    pass


class SettlementPosted(Posted, frozen=True):
    pass


MemberFact = MemberJoined | MemberChanged | MemberLeft | MemberVoided
ClaimFact = ClaimRecorded | ClaimReshared | ClaimVoided
RecoveryFact = RecoveryRecorded | RecoveryVoided
PaymentFact = PaymentRecorded | PaymentVoided
PeriodFact = PeriodOpened | ProfilePriced | PeriodSettled | PeriodReopened

POSTED_NAMES = {
    InterestAccrued: "interest",
    GuaranteeBilled: "guarantee",
    SettlementPosted: "settlement",
}

TYPE_NAMES: dict[type[Fact], str] = {
    PeriodOpened: "period.opened",
    PeriodSettled: "period.settled",
    PeriodReopened: "period.reopened",
    ProfilePriced: "profile.priced",
    MemberJoined: "member.joined",
    MemberAmended: "member.amended",
    MemberChanged: "member.changed",
    MemberLeft: "member.left",
    MemberVoided: "member.voided",
    ClaimRecorded: "claim.recorded",
    ClaimAmended: "claim.amended",
    ClaimReshared: "claim.reshared",
    ClaimVoided: "claim.voided",
    RecoveryRecorded: "recovery.recorded",
    RecoveryVoided: "recovery.voided",
    PaymentRecorded: "payment.recorded",
    PaymentAmended: "payment.amended",
    PaymentVoided: "payment.voided",
    InterestAccrued: "interest.accrued",
    GuaranteeBilled: "guarantee.billed",
    SettlementPosted: "settlement.posted",
}

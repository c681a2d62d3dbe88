"""The forms that add a claim, a payment or a member."""

from collections.abc import Mapping
from typing import Any

from cli.web.gate import TREASURER, router_for
from cli.web.pages.fields import Entries, Field, Values
from cli.web.pages.flow import Form, add_forms
from cli.web.pages.rendering import address, day, money, sheet
from cli.web.visitor import Visitor
from ledger import Pool

treasurer = router_for(TREASURER)
ROUTERS = [treasurer]


def today(caller: Visitor, asked: Entries) -> Values:
    """A form's `start`, for what is mostly entered on the day."""
    return {"date": caller.site.today()}


def given(values: Values, *without: str) -> Values:
    """The fields that were filled in, as keyword arguments."""
    return {k: v for k, v in values.items() if v is not None and k not in without}


def _shares(caller: Visitor, entries: Entries, v: Values | None) -> Mapping[str, Any]:
    if v is None:
        return {}
    preview = caller.read(Pool.preview_claim, v["member"], v["date"], v["amount"])
    return {"preview": preview, "sheet": sheet(preview.shares, 1)}


def _member_fields(caller: Visitor, entries: Entries) -> list[Field]:
    terms = caller.site.quick.pool.periods()[-1]
    since = f"If empty, from {day(terms.start)}, sharing the claims since then."
    own: dict[str, Any] = {"optional": True, "group": "Terms of their own", "folded": True}
    return [
        Field("member", "Member’s id", hint="It cannot be changed later."),
        Field("name", "Name", optional=True),
        Field("class", "Class", "choice", options={name: name for name in terms.classes}),
        Field("frequency", "Expected losses a year", "number", "0.5 is one loss in two years."),
        Field("joined", "Covered from", "date", since, optional=True),
        Field("deposit", "Deposit", "amount", optional=True),
        Field("team", "Team", optional=True),
        Field("contribution", "Contribution a year", "amount", "If empty, it is computed.", **own),
        Field("scale", "Scale", "number", "2 means losses twice the size of the class’s.", **own),
        Field("deductible", "Deductible", "amount", **own),
        Field("coinsurance", "Coinsurance", "number", "Their own part of a loss, as 10%.", **own),
        Field("limit", "Limit", "amount", "The most paid on one loss.", **own),
    ]


add_forms(
    treasurer,
    Form(
        "/record/claim",
        "Record a claim",
        [
            Field("member", "Member", "member", "Who had the loss."),
            Field("date", "Date of the loss", "date"),
            Field("amount", "Loss", "amount", "Before the deductible."),
            Field("note", "Note", hint="Other members never see it.", optional=True),
            Field("paid", "Paid on", "date", "If later than the loss.", optional=True),
            Field("id", "Claim’s id", hint="Without one, it gets a number.", optional=True),
        ],
        write=lambda pool, v: pool.add_claim(**given(v)),
        done=lambda done, v: f"Recorded claim {done.id}. The pool pays {money(done.payout)}.",
        see=lambda done, v: address("/claim", id=done.id),
        intro="For a claim that is already accepted and paid.",
        button="Record this claim",
        template="record_claim",
        shows=_shares,
        commands=("claim add",),
        repeats=True,
    ),
    Form(
        "/record/payment",
        "Record a payment",
        [
            Field("member", "Member", "member"),
            Field("date", "Date", "date"),
            Field("amount", "Amount", "amount", "Negative if paid to the member."),
            Field("note", "Note", hint="It is shown on the member’s statement.", optional=True),
            Field("id", "Payment’s id", hint="Such as the bank’s reference.", optional=True),
        ],
        write=lambda pool, v: pool.add_payment(**given(v)),
        done=lambda done, v: f"Recorded payment {done.id}.",
        see=lambda done, v: address("/member", id=v["member"]),
        button="Record this payment",
        start=today,
        commands=("payment add",),
        repeats=True,
        first_step="record",
    ),
    Form(
        "/record/member",
        "Add a member",
        _member_fields,
        write=lambda pool, v: pool.add_member(risk_class=v["class"], **given(v, "class")),
        done=lambda done, v: f"Added member {done.id}.",
        see=lambda done, v: address("/member", id=done.id),
        button="Add this member",
        commands=("member add",),
        repeats=True,
        first_step="record",
    ),
)

"""The treasurer's forms. Each carries a key, so that sending it twice records once."""

import secrets
from collections.abc import Callable, Mapping
from typing import Annotated, Any

import msgspec
from fastapi import Depends, Request, Response
from fastapi.responses import RedirectResponse

from cli.context import reshared
from cli.web.gate import TREASURER, router_for
from cli.web.pages.rendering import address, money, page, sheet
from cli.web.refusals import problem_of
from cli.web.visitor import Caller, Visitor
from ledger import Pool, Refusal
from ledger.access import KeyReused
from ledger.books.draft import Receipt
from ledger.values.errors import NotFound

treasurer = router_for(TREASURER)
ROUTERS = [treasurer]

_MEMBERS_OFFERED = 500
_PARTICULARS = (
    *("name", "team", "joined", "deposit", "contribution"),
    *("scale", "deductible", "coinsurance", "limit"),
)
_SENT_BEFORE = (
    "this form was recorded before, with other entries. "
    "To record these as well, as a second entry, send it again."
)


class Outcome(msgspec.Struct, frozen=True):
    """What the page after a form says. It is kept with the form's key."""

    words: str
    warnings: tuple[str, ...]
    see: str  # the address of what was recorded
    form: str


class Entries(dict[str, str]):
    def __missing__(self, name: str) -> str:
        return ""


async def _entries(request: Request) -> Entries:
    form = await request.form()
    return Entries({k: v for k, v in form.items() if isinstance(v, str) and k != "proof"})


Sent = Annotated[Entries, Depends(_entries)]


def show_form(
    request: Request,
    caller: Visitor,
    kind: str,
    entries: Mapping[str, str],
    refusal: Refusal | None = None,
    **values: Any,
) -> Response:
    key = entries.get("key")
    if isinstance(refusal, KeyReused):
        key, refusal = None, KeyReused(_SENT_BEFORE)
    problem = refusal and problem_of(refusal, caller)
    members = caller.read(Pool.members, search="", as_of=None, known_at=None, period=None)
    return page(
        request,
        f"record_{kind}",
        status=problem.status if problem else 200,
        problem=problem,
        entries=Entries(entries, key=key or secrets.token_hex(16)),
        members=members if len(members) <= _MEMBERS_OFFERED else (),
        today=caller.site.today(),
        **values,
    )


def record(caller: Visitor, kind: str, sent: Entries, write: Callable[[Pool], Outcome]) -> Response:
    request = ascii([kind, sorted(sent.items())]).encode()
    answer = caller.write(
        sent["key"], request, lambda pool: msgspec.json.encode(write(pool)).decode()
    )
    return RedirectResponse(address("/recorded", key=sent["key"], again=answer.replayed or ""), 303)


def _outcome(kind: str, receipt: Receipt, words: str, see: str) -> Outcome:
    if not receipt.recorded:
        words = f"The books already hold {kind} {receipt.id}. Nothing new was recorded."
    return Outcome(words + reshared(receipt.reshared), receipt.warnings, see, kind)


@treasurer.get("/recorded")
def recorded(request: Request, caller: Caller, key: str, again: bool = False) -> Response:
    try:
        kept = caller.site.quick.pool.gate.stored_answer(caller.token, key)
        outcome = msgspec.json.decode(kept or "", type=Outcome)
    except msgspec.DecodeError:
        raise NotFound("you have recorded no such form.") from None
    return page(request, "recorded", outcome=outcome, repeated=again)


@treasurer.get("/record/claim")
def claim_form(request: Request, caller: Caller, member: str = "") -> Response:
    return show_form(request, caller, "claim", {"member": member})


@treasurer.post("/record/claim")
def record_claim(request: Request, caller: Caller, sent: Sent) -> Response:
    loss = sent["member"], sent["date"], sent["amount"]

    def write(pool: Pool) -> Outcome:
        done = pool.add_claim(
            *loss, id=sent["id"].strip() or None, paid=sent["paid"] or None, note=sent["note"]
        )
        pays = "" if done.payout is None else f" The pool pays {money(done.payout)}."
        words = f"Recorded claim {done.id}.{pays}"
        return _outcome("claim", done, words, address("/claim", id=done.id))

    try:
        if sent["step"] == "record":
            return record(caller, "claim", sent, write)
        preview = caller.read(Pool.preview_claim, *loss)
    except Refusal as refusal:
        return show_form(request, caller, "claim", sent, refusal)
    return show_form(
        request, caller, "claim", sent, preview=preview, sheet=sheet(preview.shares, 1)
    )


@treasurer.get("/record/payment")
def payment_form(request: Request, caller: Caller, member: str = "") -> Response:
    return show_form(request, caller, "payment", {"member": member})


@treasurer.post("/record/payment")
def record_payment(request: Request, caller: Caller, sent: Sent) -> Response:
    def write(pool: Pool) -> Outcome:
        member, given = sent["member"], sent["id"].strip() or None
        done = pool.add_payment(member, sent["date"], sent["amount"], id=given, note=sent["note"])
        see = address("/member", id=member)
        return _outcome("payment", done, f"Recorded payment {done.id}.", see)

    try:
        return record(caller, "payment", sent, write)
    except Refusal as refusal:
        return show_form(request, caller, "payment", sent, refusal)


@treasurer.get("/record/member")
def member_form(request: Request, caller: Caller) -> Response:
    return show_form(request, caller, "member", {})


@treasurer.post("/record/member")
def record_member(request: Request, caller: Caller, sent: Sent) -> Response:
    def write(pool: Pool) -> Outcome:
        given: dict[str, Any] = {name: sent[name].strip() or None for name in _PARTICULARS}
        done = pool.add_member(sent["member"], sent["class"], sent["frequency"], **given)
        return _outcome("member", done, f"Added member {done.id}.", address("/member", id=done.id))

    try:
        return record(caller, "member", sent, write)
    except Refusal as refusal:
        return show_form(request, caller, "member", sent, refusal)

"""Claims and payments, who bears a claim, and why."""

from fastapi import Request, Response

from cli.web.gate import HOLDERS, OFFICERS, router_for
from cli.web.lookup import rows_of
from cli.web.pages.pictures import size_bars
from cli.web.pages.rendering import Asked, page, sheet
from cli.web.visitor import Caller
from ledger import Pool, Refusal

holders, officers = router_for(HOLDERS), router_for(OFFICERS)
ROUTERS = [holders, officers]


@holders.get("/claims")
def claims(request: Request, caller: Caller, asked: Asked) -> Response:
    member = caller.about(asked.member)
    rows = caller.read(Pool.claims, member=member, search=asked.search, **asked.when)
    found = sheet(rows, asked.page, newest_first=True)
    reference = caller.site.quick.pool.claim_reference
    shared = [row.claim for row in found.rows if caller.is_member and row.shared]
    references = {claim: reference(claim) for claim in shared}
    return page(request, "claims", asked, sheet=found, member=member, references=references)


@holders.get("/payments")
def payments(request: Request, caller: Caller, asked: Asked) -> Response:
    member = caller.about(asked.member)
    rows = caller.read(Pool.payments, member=member, **asked.when)
    found = sheet(rows, asked.page, newest_first=True)
    return page(request, "payments", asked, sheet=found, member=member)


@officers.get("/claim")
def claim(request: Request, caller: Caller, asked: Asked) -> Response:
    if asked.id is None:
        raise Refusal("name a claim.")
    whole = caller.read(Pool.explain, asked.id, **asked.moment)
    own = caller.read(
        Pool.claims, member=whole.member, period=whole.date.isoformat(), **asked.moment
    )
    record = next(row for row in own if row.claim == whole.claim)
    known_at = asked.known_at
    return page(
        request,
        "claim",
        asked,
        explanation=whole,
        record=record,
        reference=record.shared
        and caller.read(Pool.claim_reference, whole.claim, known_at=known_at),
        sheet=sheet(rows_of(whole.shares, asked.search or None), asked.page),
    )


@holders.get("/why")
def why(request: Request, caller: Caller, asked: Asked) -> Response:
    member = caller.about_one(asked.member)
    reasons = caller.read(Pool.why, asked.claim, member, **asked.moment)
    return page(request, "why", asked, reasons=reasons, bars=size_bars(reasons.sizes))

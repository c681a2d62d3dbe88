"""Routes for a member's return, for erasure, and for the reasons of a settlement."""

from typing import Annotated

from fastapi import Query, Response

from cli.web.api import bodies
from cli.web.api.reports import OfMember
from cli.web.api.shapes import Date, Strict, answers, reply
from cli.web.api.writes import Recorder
from cli.web.gate import API, HOLDERS, TREASURER, router_for
from cli.web.visitor import Caller
from ledger import Pool
from ledger.books.draft import Receipt
from ledger.reports.settlement_reasons import SettlementReasons
from ledger.storage.erasure import Forgotten

holders, treasurer = router_for(HOLDERS, prefix=API), router_for(TREASURER, prefix=API)
ROUTERS = [holders, treasurer]


class Forgetting(bodies.Body):
    member: str
    dry_run: bool = False


class ReturnAmendment(bodies.Body):
    member: str
    date: Date | None = None
    left: Date | None = None


@treasurer.post("/members/rejoin", **answers(Receipt))
def rejoin(record: Recorder, body: bodies.MemberChange, _: Annotated[Strict, Query()]) -> Response:
    """Cover starts again on `date`, with any new values. Earlier cover stays as it was."""
    return record(body.given, lambda pool: pool.rejoin(**body.given))


@treasurer.post("/members/amend-return", **answers(Receipt))
def amend_return(
    record: Recorder, body: ReturnAmendment, _: Annotated[Strict, Query()]
) -> Response:
    """Corrects the `date` of the latest return, or the last day of cover before it."""
    return record(body.given, lambda pool: pool.amend_return(**body.given))


@treasurer.post("/members/forget", **answers(Forgotten))
def forget_member(caller: Caller, body: Forgetting, _: Annotated[Strict, Query()]) -> Response:
    """Erases a member's personal details for good. Repeating it is harmless, so it needs no key."""
    pool = caller.site.writer.acting_as(caller.token.name)
    return reply(pool.forget_member(**body.given))


@holders.get("/settlement/explain", **answers(SettlementReasons))
def explain_settlement(caller: Caller, query: Annotated[OfMember, Query()]) -> Response:
    """How one member's settlement arose, or would if no further claim came."""
    member = caller.about_one(query.member)
    return reply(caller.read_slowly(Pool.explain_settlement, member, **query.when))

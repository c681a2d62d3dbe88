"""Routes for a member's return and for erasure."""

from typing import Annotated

from fastapi import Query, Response

from cli.web.api import bodies
from cli.web.api.shapes import Strict, answers, reply
from cli.web.gate import API, TREASURER, router_for
from cli.web.visitor import Caller
from ledger.storage.erasure import Forgotten

treasurer = router_for(TREASURER, prefix=API)
ROUTERS = [treasurer]


class Forgetting(bodies.Body):
    member: str
    dry_run: bool = False


@treasurer.post("/members/forget", **answers(Forgotten))
def forget_member(caller: Caller, body: Forgetting, _: Annotated[Strict, Query()]) -> Response:
    """Erases a member's personal details for good. Repeating it is harmless, so it needs no key."""
    pool = caller.site.writer.acting_as(caller.token.name)
    return reply(pool.forget_member(**body.given))

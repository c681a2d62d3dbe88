"""The pool as a whole: its fund, its chance of needing to borrow and its settlement."""

from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, NamedTuple

from fastapi import Request, Response

from cli.web.gate import HOLDERS, OFFICERS, router_for
from cli.web.pages.own import pool_page
from cli.web.pages.pictures import balance_chart
from cli.web.pages.rendering import Asked, page, sheet
from cli.web.pages.to_do import to_do
from cli.web.site import Site
from cli.web.visitor import Caller
from ledger import Pool
from ledger.reports.status import Status
from ledger.risk.ruin import FundRuin

holders, officers = router_for(HOLDERS), router_for(OFFICERS)
ROUTERS = [holders, officers]

_ROWS_SHOWN = 5
_PATIENCE_SECONDS = 0.4


class Figure(NamedTuple):
    """Without a value, it has either failed or is still being worked out."""

    value: Any = None
    failed: bool = False

    @classmethod
    def of(cls, future: Future[Any]) -> "Figure":
        if not future.done():
            return cls()
        return cls(failed=True) if future.exception() else cls(future.result())


def _default_chance(site: Site, **when: Any) -> FundRuin:
    return site.slow.read(Pool.risk, **when).fund_ruin("maturity")


def _figures(site: Site, status: Status, when: dict[str, Any]) -> tuple[Figure, Figure]:
    """The chance of needing to borrow, and the settlement. Only the first to ask waits a moment."""
    when = when | {"period": status.period}
    running = status.start <= status.as_of < status.end
    start = when | {"as_of": status.as_of if running else None}
    works: list[Callable[[], object]] = [
        lambda: _default_chance(site, **start),
        lambda: site.slow.read(Pool.preview_settlement, **when),
    ]
    asked = [
        site.background.figure((number, status.head, status.as_of, *when.values()), work)
        for number, work in enumerate(works)
    ]
    wait([future for future, new in asked if new], _PATIENCE_SECONDS)
    return Figure.of(asked[0][0]), Figure.of(asked[1][0])


@holders.get("/")
def pool(request: Request, caller: Caller, asked: Asked) -> Response:
    if caller.is_member:
        return pool_page(request, caller, asked)
    totals = caller.read(Pool.status, **asked.when)
    history = caller.read(Pool.history, **asked.when)
    claims = caller.read(Pool.claims, member=None, search="", **asked.when)
    lists: dict[str, Any] = {"claims": claims[-_ROWS_SHOWN:][::-1], "debtors": None}
    if totals.arrears:
        lists["debtors"] = caller.read(Pool.arrears, **asked.when).members[:_ROWS_SHOWN]
    is_today = not any(asked.when.values())
    lists["tasks"] = to_do(caller) if caller.token.role == "treasurer" and is_today else None
    chance, preview = _figures(caller.site, totals, asked.when)
    portions = preview.value.members if preview.value else ()
    return page(
        request,
        "pool",
        asked,
        totals=totals,
        history=history,
        chart=balance_chart(totals.start, totals.end, history),
        chance=chance,
        preview=preview,
        portions=portions[:3],
        **lists,
    )


@officers.get("/settlement")
def settlement(request: Request, caller: Caller, asked: Asked) -> Response:
    totals = caller.read(Pool.status, **asked.when)
    preview = caller.read_slowly(Pool.preview_settlement, **asked.when | {"period": totals.period})
    rows = sheet(preview.members, asked.page)
    return page(request, "settlement", asked, totals=totals, preview=preview, sheet=rows)


@officers.get("/arrears")
def arrears(request: Request, caller: Caller, asked: Asked) -> Response:
    owed = caller.read(Pool.arrears, **asked.when)
    return page(request, "arrears", asked, arrears=owed, sheet=sheet(owed.members, asked.page))

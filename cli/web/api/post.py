"""The route for the annual report."""

from typing import Annotated

from fastapi import Query, Response

from cli.web.api.shapes import When, answers, reply
from cli.web.gate import API, HOLDERS, router_for
from cli.web.visitor import Caller
from ledger import Pool
from ledger.reports.annual import AnnualReport

holders = router_for(HOLDERS, prefix=API)
ROUTERS = [holders]


@holders.get("/annual-report", **answers(AnnualReport))
def annual_report(caller: Caller, query: Annotated[When, Query()]) -> Response:
    """The year for the general meeting, naming no member; by default, the last that ended."""
    return reply(caller.read_slowly(Pool.annual_report, **query.when))

"""The API's description of itself, and of its caller."""

from importlib.metadata import version
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.openapi.utils import get_openapi

from cli.web.api.shapes import SCHEMAS, answers, reply
from cli.web.gate import API, HOLDERS, router_for
from cli.web.visitor import Caller
from ledger.access import Token

holders = router_for(HOLDERS, prefix=API)
ROUTERS = [holders]


def describe(app: FastAPI) -> dict[str, Any]:
    document = get_openapi(
        title="poolbook",
        version=version("poolbook"),
        description="The books of a mutual insurance pool. Money is a decimal string.",
        routes=app.routes,
    )
    components = document["components"]
    components["schemas"] |= SCHEMAS
    components["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    return document | {"security": [{"token": []}]}


@holders.get("/openapi.json", include_in_schema=False)
def openapi(request: Request) -> Response:
    return reply(request.app.state.description())


@holders.get("/token", **answers(Token))
def token(caller: Caller) -> Response:
    """Whose token this is, and its role."""
    return reply(caller.token)

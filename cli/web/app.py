"""The application: its routes, its refusals, and the headers that go with every answer."""

import logging
import time
from contextlib import suppress
from functools import cache, partial

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from cli.output.words import printable
from cli.web.api import (
    attachments,
    bank,
    claim_steps,
    corrections,
    description,
    development,
    money,
    people,
    post,
    reports,
    risk,
    writes,
)
from cli.web.gate import identify
from cli.web.pages import bank as bank_pages
from cli.web.pages import (
    claim_forms,
    claims,
    documents,
    downloads,
    forms,
    journal,
    mail,
    member_forms,
    members,
    own,
    own_claims,
    pool,
    settings,
    sign_in,
    uploads,
    year_end,
)
from cli.web.pages import money as money_pages
from cli.web.pages import reports as report_pages
from cli.web.pages.rendering import page
from cli.web.refusals import problem_of
from cli.web.site import Site
from ledger.values.errors import Refusal

ROUTERS = [
    router
    for module in (
        *(description, reports, risk, writes),
        claim_steps,
        *(attachments, own, own_claims),
        people,
        money,
        development,
        corrections,
        bank,
        *(post, documents, mail),
        *(sign_in, pool, members, claims, journal, forms, uploads),
        *(claim_forms, member_forms, money_pages, settings, report_pages, downloads),
        *(bank_pages, year_end),
    )
    for router in module.ROUTERS
]

_HEADERS = {
    "content-security-policy": "default-src 'none'; style-src 'self'; img-src 'self'; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    "cross-origin-opener-policy": "same-origin",
    "cross-origin-resource-policy": "same-origin",
    "cache-control": "no-store",
}
_log = logging.getLogger("poolbook")


def create_app(site: Site) -> ASGIApp:
    app = FastAPI(openapi_url=None, redirect_slashes=False)
    app.state.site = site
    app.state.description = cache(partial(description.describe, app))
    for router in ROUTERS:
        app.include_router(router)
    for kind in (Refusal, HTTPException, RequestValidationError, ClientDisconnect, Exception):
        app.add_exception_handler(kind, _refuse)
    return with_headers_and_log(app)


def _refuse(request: Request, error: Exception) -> Response:
    visitor = getattr(request.state, "visitor", None)
    problem = problem_of(error, visitor)
    if request.scope["path"].startswith("/api/"):
        return JSONResponse(problem.as_json(), problem.status, problem.headers)
    if problem.status == 401:
        return page(request, "sign_in", status=401, headers=problem.headers)
    if visitor is None and problem.status in (404, 405):
        with suppress(Refusal):
            request.state.visitor = identify(request)
    return page(request, "refusal", status=problem.status, headers=problem.headers, problem=problem)


def with_headers_and_log(app: ASGIApp) -> ASGIApp:
    """Gives every answer the safeguarding headers, and a line in the log."""

    async def serve(scope: Scope, receive: Receive, send: Send) -> None:
        began = time.monotonic()

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
                _note(scope, message["status"], time.monotonic() - began)
            await send(message)

        await app(scope, receive, send_with_headers)

    return serve


def _note(scope: Scope, status: int, seconds: float) -> None:
    """Only the paths of our own routes are logged: a query or a mistyped link may hold a token."""
    visitor = scope.get("state", {}).get("visitor")
    path = scope["path"] if "route" in scope else "(no such page)"
    who = f"token {visitor.token.id}" if visitor else "no token"
    _log.info("%d %s %s, %s, %.0f ms", status, scope["method"], printable(path), who, seconds * 1e3)

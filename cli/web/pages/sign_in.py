"""Signing in and out, and the two files that every page needs."""

from functools import cache
from importlib.resources import files
from typing import Annotated

from fastapi import Form, Request, Response
from fastapi.responses import RedirectResponse

from cli.web.gate import ANYONE, HOLDERS, at_the_door, cookie_name, router_for, site_of
from cli.web.pages.rendering import page
from cli.web.visitor import Caller
from ledger.access import SIGN_IN_LASTS

anyone, holders = router_for(ANYONE), router_for(HOLDERS)
ROUTERS = [anyone, holders]


def _with_cookie(request: Request, target: str, secret: str) -> Response:
    response = RedirectResponse(target, 303)
    response.set_cookie(
        cookie_name(request),
        secret,
        max_age=int(SIGN_IN_LASTS.total_seconds()) if secret else 0,
        secure=request.scope["scheme"] == "https",
        httponly=True,
        samesite="lax",  # "strict" would withhold it after a link in an e-mail
    )
    return response


def _enter(request: Request, secret: str) -> Response:
    """Redirects, so that the token does not stay in the address bar.

    Failures never shut a valid token out: a stranger behind the same address could cause them.
    """
    site = site_of(request)
    token = site.door.holder(secret)
    if token is None:
        site.rates.failed_sign_ins.take(request.client and request.client.host)
        return RedirectResponse("/sign-in?failed=1", 303)
    site.rates.sign_ins.take(token.id)
    home = "/member" if token.role == "member" else "/"
    return _with_cookie(request, home, site.door.sign_ins.begin(token))


@anyone.get("/sign-in")
async def sign_in(request: Request, token: str | None = None, failed: str = "") -> Response:
    if token is not None:
        return await at_the_door(request, lambda: _enter(request, token.strip()))
    return page(request, "sign_in", failed=bool(failed))


@anyone.post("/sign-in")
async def sign_in_by_form(request: Request, token: Annotated[str, Form()] = "") -> Response:
    secret = token.rpartition("token=")[2].strip()  # the whole link will do
    return await at_the_door(request, lambda: _enter(request, secret))


@holders.post("/sign-out")
async def sign_out(request: Request, caller: Caller) -> Response:
    await at_the_door(request, lambda: caller.site.door.sign_ins.end(caller.secret))
    return _with_cookie(request, "/sign-in", "")


@cache
def _static(name: str) -> bytes:
    return (files("cli.web") / "static" / name).read_bytes()


@cache
def _styles() -> bytes:
    """style.css, and after it every other style sheet beside it."""
    names = {file.name for file in (files("cli.web") / "static").iterdir()} - {"style.css"}
    sheets = ["style.css", *sorted(name for name in names if name.endswith(".css"))]
    return b"\n".join(map(_static, sheets))


_KEEP_A_WHILE = {"cache-control": "max-age=600"}


@anyone.get("/style.css")
async def style() -> Response:
    return Response(_styles(), headers=_KEEP_A_WHILE, media_type="text/css")


@anyone.get("/icon.svg")
async def icon() -> Response:
    return Response(_static("icon.svg"), headers=_KEEP_A_WHILE, media_type="image/svg+xml")

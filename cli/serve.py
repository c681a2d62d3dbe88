"""Commands that serve the pages and the HTTP API, and that say who may use them."""

import logging
import re
from contextlib import closing, suppress
from importlib.util import find_spec
from typing import get_args

import click

from cli.command import open_pool, settings
from cli.options import receipt_options, report_options
from cli.output import Output, Table, show, warn
from ledger.access import Role, Token
from ledger.errors import Refusal

_WEB_EXTRA = ("fastapi", "uvicorn", "python_multipart")
_PORT = 8000


def _address(_context: click.Context, _option: click.Parameter, url: str | None) -> str | None:
    if url is not None and not re.fullmatch(r"https?://[^\s/?#@]+/?", url):
        raise click.BadParameter("write it as https://pool.example.org, with no path.")
    return url and url.rstrip("/")


_url_option = click.option(
    "--url",
    metavar="URL",
    envvar="POOLBOOK_URL",
    callback=_address,
    help="Where people reach the pages, for the sign-in link. Default: $POOLBOOK_URL, then here.",
)


def _link(url: str, secret: str) -> str:
    return f"{url}/sign-in?token={secret}"


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=_PORT,
    show_default=True,
    help="0 takes any free port.",
)
@_url_option
@click.option(
    "--proxy",
    metavar="ADDRESS",
    multiple=True,
    help="The address of a TLS proxy on another machine.",
)
def serve(host: str, port: int, url: str | None, proxy: tuple[str, ...]) -> None:
    """Serve the pages and the HTTP API.

    While no treasurer has a token, it issues one and prints the sign-in link.

    \b
    Example:
      poolbook serve --port 8080
    """
    if not all(map(find_spec, _WEB_EXTRA)):
        raise Refusal(
            "`poolbook serve` needs the `web` extra. "
            "In poolbook's folder, run: pip install '.[web]'"
        )
    from cli.web.server import address_of, is_loopback, listen, server_for
    from cli.web.site import Site

    pool = open_pool()
    with listen(host, port) as listener, closing(Site(settings().db)) as site:
        server, here = server_for(site, proxy), address_of(listener)
        if not is_loopback(listener):
            warn("other machines can reach this port, and it has no TLS. Put a proxy before it.")
        lines = [f"Serving {pool.location} at {here} (Ctrl-C stops it)."]
        if any(held.role == "treasurer" and not held.revoked for held in pool.tokens()):
            lines.append("For a new sign-in link, run `poolbook token issue treasurer`.")
        else:
            secret = pool.issue_token("treasurer", name=pool.actor).token
            lines.append("Sign in as treasurer with this link. Keep it: it is shown only once.")
            lines.append(_link(url or here, secret))
        click.echo("\n".join(lines))  # which flushes
        logging.basicConfig(format="%(asctime)s %(message)s", datefmt="%Y-%m-%d %H:%M:%S")
        logging.getLogger("poolbook").setLevel(logging.INFO)
        site.warm_up()
        with suppress(KeyboardInterrupt):
            server.run([listener])


@click.group()
def token() -> None:
    """Issue, revoke and list the tokens for `serve`.

    \b
    Example:
      poolbook token issue member --member ada
    """


@token.command()
@click.argument("role", type=click.Choice(get_args(Role)))
@click.option("--member", metavar="MEMBER", help="Whose account a member's token opens.")
@click.option("--name", metavar="NAME", help="Who holds it; recorded in each event they make.")
@_url_option
@receipt_options
def issue(
    role: Role, member: str | None, name: str | None, url: str | None, output: Output
) -> None:
    """Issue a token, and show it this once.

    A treasurer reads and records, an auditor reads everything, and a member reads their own
    account and the pool's totals.

    \b
    Example:
      poolbook token issue member --member ada --url https://pool.example.org
    """
    issued = open_pool().issue_token(role, member=member, name=name)
    lines: list[str | Table] = [
        f"Issued token {issued.id} to {issued.name}, as {role}. It is shown only once.",
        f"Token: {issued.token}",
        f"Link:  {_link(url or f'http://127.0.0.1:{_PORT}', issued.token)}",
    ]
    show(output, issued, page=lines)


@token.command()
@click.argument("id")
@receipt_options
def revoke(id: str, output: Output) -> None:
    """Revoke a token, and sign out every browser that used it.

    \b
    Example:
      poolbook token revoke 3
    """
    revoked = open_pool().revoke_token(id)
    show(output, revoked, page=[f"Token {revoked.id}, of {revoked.name}, is revoked."])


@token.command("list")
@report_options
def list_tokens(output: Output) -> None:
    """List the tokens, without their secrets.

    \b
    Example:
      poolbook token list
    """
    tokens = open_pool().tokens()
    rows = (
        (
            *(held.id, held.role, held.name, held.member),
            *(at and f"{at:%Y-%m-%d %H:%M:%S}" for at in (held.issued, held.revoked)),
        )
        for held in tokens
    )
    show(output, {"tokens": tokens}, Table(Token.__struct_fields__, rows))

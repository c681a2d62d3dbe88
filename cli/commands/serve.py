"""`serve`: the pages and the HTTP API."""

import logging
import re
from contextlib import closing, suppress
from importlib.util import find_spec

import click

from cli.context import open_pool, settings
from cli.output.words import warn
from ledger.values.errors import Refusal

_WEB_EXTRA = ("fastapi", "uvicorn", "python_multipart")
PORT = 8000


def _address(_context: click.Context, _option: click.Parameter, url: str | None) -> str | None:
    if url is not None and not re.fullmatch(r"https?://[^\s/?#@]+/?", url):
        raise click.BadParameter("write it as https://pool.example.org, with no path.")
    return url and url.rstrip("/")


url_option = click.option(
    "--url",
    metavar="URL",
    envvar="POOLBOOK_URL",
    callback=_address,
    help="Where people reach the pages, for the sign-in link. Default: $POOLBOOK_URL, then here.",
)


def sign_in_link(url: str, secret: str) -> str:
    return f"{url}/sign-in?token={secret}"


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=PORT,
    show_default=True,
    help="0 takes any free port.",
)
@url_option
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
            lines.append(sign_in_link(url or here, secret))
        click.echo("\n".join(lines))  # which flushes
        logging.basicConfig(format="%(asctime)s %(message)s", datefmt="%Y-%m-%d %H:%M:%S")
        logging.getLogger("poolbook").setLevel(logging.INFO)
        site.warm_up()
        with suppress(KeyboardInterrupt):
            server.run([listener])

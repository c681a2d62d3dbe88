"""Listens on a socket and serves a site until it is stopped."""

import errno
import socket
from ipaddress import ip_address

import uvicorn
from starlette.types import ASGIApp

from cli.web.app import create_app
from cli.web.site import Site
from ledger.values.errors import Refusal, quoted

_SECONDS_TO_FINISH = 10


def listen(host: str, port: int) -> socket.socket:
    try:
        family, _, _, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
    except (OSError, ValueError):
        raise Refusal(f"--host {quoted(host)} is not an address or a known name.") from None
    try:
        listener = socket.create_server(address, family=family)
    except OSError as error:
        causes = {
            errno.EADDRINUSE: "the port is in use. Choose another with --port; 0 takes a free one",
            errno.EADDRNOTAVAIL: "that is not an address of this machine",
            errno.EACCES: "only the administrator may use that port",
        }
        cause = causes.get(error.errno or 0, error.strerror)
        raise Refusal(f"cannot listen on {quoted(host)}, port {port}: {cause}.") from None
    # Connections inherit it. Without it, a small answer's body waits 40 ms behind its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def address_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    if ip_address(host).is_unspecified:
        host = "::1" if ":" in host else "127.0.0.1"
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def is_loopback(listener: socket.socket) -> bool:
    return ip_address(listener.getsockname()[0]).is_loopback


def server_for(site: Site | ASGIApp, proxies: tuple[str, ...] = ()) -> uvicorn.Server:
    """X-Forwarded-Proto is believed from loopback and from `proxies`."""
    config = uvicorn.Config(
        create_app(site) if isinstance(site, Site) else site,
        lifespan="off",
        ws="none",
        log_config=None,
        log_level="warning",
        access_log=False,  # it would hold the sign-in link
        server_header=False,
        forwarded_allow_ips=["127.0.0.1", "::1", *proxies],
        timeout_graceful_shutdown=_SECONDS_TO_FINISH,
    )
    return uvicorn.Server(config)

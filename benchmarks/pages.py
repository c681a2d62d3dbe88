"""A page of `serve`, from a server of this process on a loopback port."""

import statistics
import threading
from contextlib import closing

import httpx

from benchmarks.measure import Stopwatch, serve
from cli.web.server import address_of, listen, server_for
from cli.web.site import Site
from ledger import Pool


def member_page(db, count):
    """The median of `count` visits by a member, each right after another connection's claim."""
    times = []
    with Pool.open(db) as pool, closing(Site(db)) as site, listen("127.0.0.1", 0) as listener:
        headers = {"Authorization": f"Bearer {pool.issue_token('member', member='m77').token}"}
        url, server = f"{address_of(listener)}/member?id=m77", server_for(site)
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            with httpx.Client(headers=headers, timeout=600, trust_env=False) as client:
                client.get(url).raise_for_status()
                for number in range(count):
                    pool.add_claim("m1", "2025-07-01", 100 + number)
                    with Stopwatch() as watch:
                        client.get(url).raise_for_status()
                    times.append(watch.seconds)
        finally:
            server.should_exit = True
            thread.join()
    return statistics.median(times)


if __name__ == "__main__":
    serve(globals())

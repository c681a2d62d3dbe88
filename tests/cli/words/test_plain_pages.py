"""Reads every page that links lead to, on the demo in the middle of its year and once settled."""

import datetime as dt
import re
from html import unescape
from urllib.parse import parse_qsl, urlsplit

import pytest
from click.testing import CliRunner

from cli.main import poolbook
from ledger import Pool
from tests.cli.web.serving import TERMS, finished, serving, words
from tests.cli.words.jargon import jargon_in

_WHEN = {"as_of", "known_at", "period"}


@pytest.fixture(scope="module", params=["settled", "running"])
def demo(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    assert CliRunner().invoke(poolbook, ["demo", str(folder)]).exit_code == 0
    pool, today = Pool.open(folder / "pool.db"), dt.date(2026, 1, 10)
    if request.param == "running":
        pool.undo_last()
        today = dt.date(2025, 8, 25)
    with serving(pool, folder / "pool.db", today) as served:
        served.is_settled = request.param == "settled"
        yield served


def visible(html):
    return unescape(re.sub(r"<(style|textarea).*?</\1>|<[^>]*>", " ", html, flags=re.DOTALL))


def one_page_of_each_kind(client):
    """A kind is a path and the names in its query. Refusals are pages too; downloads are not."""
    pages, kinds = {}, set()
    waiting = ["/", "/claim?id=c5", "/member?id=bakery"]
    for link in waiting:
        parts = urlsplit(link)
        kind = re.sub(r"\d+", "", parts.path), *sorted(dict(parse_qsl(parts.query)).keys() - _WHEN)
        if kind not in kinds and not re.search(r"\.[a-z]+$|download|^/api|^/sign-", parts.path):
            kinds.add(kind)
            response = client.get(link)
            assert response.status_code < 500, link
            if "text/html" in response.headers.get("content-type", ""):
                pages[link] = response.text
                waiting += map(unescape, re.findall(r'href="(/[^"]*)"', response.text))
    return pages


@pytest.mark.parametrize("role", ["treasurer", "member"])
def test_no_page_has_jargon(demo, role):
    client = demo.signed_in(demo.secrets[role])
    finished(client, "/")
    pages = one_page_of_each_kind(client)
    assert len(pages) > 5
    found = [(path, hit) for path, html in pages.items() for hit in jargon_in(visible(html))]
    assert not found, "\n".join(map(str, found))


def test_the_home_page_gives_a_chance_only_while_the_year_is_open(demo):
    home = words(finished(demo.signed_in(demo.secrets["treasurer"]), "/"))
    assert ("needing to borrow" in home.lower()) != demo.is_settled


def test_the_home_page_counts_members_as_its_settlement_does(demo):
    home = words(finished(demo.signed_in(demo.secrets["treasurer"]), "/"))
    assert "12 members" in home
    assert "11 members" not in home
    assert "Interest 4.56 for days short of cash" in home


def test_interest_on_an_account_that_was_never_below_zero_is_explained(tmp_path):
    location = tmp_path / "pool.db"
    with Pool.create(location, TERMS) as pool:
        pool.add_member("ada", "home", "1", deposit="500")
        pool.add_member("bob", "home", "3")
        pool.add_claim("bob", "2025-01-15", "1000")
        pool.accrue("2025-06-30")
    with serving(Pool.open(location), location) as served:
        page = words(served.signed_in(served.secrets["member"]).get("/member"))
    assert "In the pool: 0 days below zero" in page
    assert "even though this account stayed above zero" in page

"""In real headless Chromium."""

import pytest

from tests.cli.web.serving import OTHER, OTHERS_LOSS, chromium


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def tab(browser):
    """It fails a test that loads anything from elsewhere, or breaks the security policy."""
    context = browser.new_context(viewport={"width": 360, "height": 700})
    page, errors, addresses = context.new_page(), [], []
    page.on("console", lambda note: note.type == "error" and errors.append(note.text))
    page.on("request", lambda request: addresses.append(request.url))
    yield page
    context.close()
    assert errors == []
    assert [a for a in addresses if not a.startswith(("http://127.0.0.1:", "data:"))] == []


def test_a_claim_recorded_by_the_treasurer_shows_on_a_members_page(served, tab):
    tab.goto(served.link("treasurer"))
    assert tab.url == f"{served.url}/"
    tab.get_by_role("link", name="Record", exact=True).click()
    tab.get_by_role("link", name="A paid claim").click()
    tab.get_by_label("Who had the loss").fill(OTHER)
    tab.get_by_label("Date of the loss").fill("2025-08-08")
    tab.get_by_label("Loss in EUR").fill("250.00")
    tab.get_by_label("Note").fill("a secret fire")
    tab.keyboard.press("Enter")
    assert "62.50" in tab.get_by_role("row", name="ada").first.inner_text()  # a quarter
    tab.get_by_role("button", name="Record this claim").click()
    assert "The pool pays 250.00" in tab.get_by_role("status").inner_text()
    tab.get_by_role("button", name="Sign out").click()

    tab.get_by_label("Link or token").fill(served.link("member"))
    tab.keyboard.press("Enter")
    line = tab.get_by_role("row", name="Share of a claim of 250.00")
    assert "−62.50" in line.inner_text()
    line.get_by_role("link", name="Why do I pay this?").press("Enter")
    assert "62.50" in tab.get_by_role("row", name="this claim").inner_text()
    assert "secret" not in tab.content().lower()


def test_no_page_is_wider_than_a_phone(served, tab):
    long = "W" * 200
    served.pool.add_member(long, "home", "1", name=long, team=long)
    served.pool.add_claim(long, "2025-08-01", "9999999999", id=long, note=long)
    tab.goto(served.link("treasurer"))
    for path in (
        *("", "members", f"member?id={long}", "claims", f"claim?id={long}", "payments", "balances"),
        *(f"why?member={long}&claim={OTHERS_LOSS}", "why?member=ada&claim=2025-08-01/1"),
        *(
            "journal",
            f"event?seq={served.pool.head().seq}",
            "audit",
            "record/member",
            "record/file",
        ),
        *(f"claim/amend?claim={long}", f"claim/void?claim={long}", f"member/amend?member={long}"),
        *("claims/queue", "reports/accounts", "settings/terms", "settings/terms/amend?period=1"),
    ):
        tab.goto(f"{served.url}/{path}")
        assert tab.evaluate("document.documentElement.scrollWidth") <= 360, path[:20]

"""Every route with every role and with no token, and what a member is never shown."""

import re

import pytest

from cli.web.app import ROUTERS
from cli.web.pages.flow import FORMS
from tests.cli.web.serving import OTHER, OTHERS_CLAIM, OTHERS_LOSS, crawl, finished, words

ANYONE = ["GET /sign-in", "POST /sign-in", "GET /style.css", "GET /icon.svg"]
MEMBERS = [
    *("GET /", "GET /member?id=ada", "GET /claims", "GET /payments", "POST /sign-out"),
    "GET /api/v1/terms",
    f"GET /why?member=ada&claim={OTHERS_LOSS}",
    "GET /api/v1/settlement/explain?member=ada",
    f"GET /api/v1/why?member=ada&reference={OTHERS_LOSS}",
    *(
        f"GET /api/v1/{name}"
        for name in (
            *("openapi.json", "token", "status", "periods", "balances", "members", "claims"),
            *("payments", "statement?member=ada", "history", "settlement"),
            "invoice?member=ada&through=2025-12-31",
        )
    ),
]
AUDITORS = [
    *("GET /members", "GET /balances", "GET /settlement", "GET /arrears", "GET /claim?id=own"),
    *(
        "GET /journal",
        "GET /journal.jsonl",
        "GET /api/v1/export/journal",
        "GET /event?seq=3",
        "GET /audit",
    ),
    *(
        f"GET /api/v1/{name}"
        for name in (
            *("explain?claim=own", "arrears", "payment-list", "log", "audit", "replay"),
            *("risk/ruin?member=ada", "risk/bounds?member=ada", "risk/capital?member=ada"),
            *("risk/reinsurance?reinsurer_loading=0.3", "risk/guarantee"),
            *("risk/excesses?reinsurer_loading=0.3&excess=500", "development?by=month"),
            *("bank/lines", "bank/reconcile", "invoices?through=2025-12-31", "payment-list/sepa"),
        )
    ),
]
TREASURERS = [
    "GET /recorded?key=none",
    *("POST /api/v1/undo", "POST /api/v1/terms/amend"),
    *(
        f"{method} /record/{kind}"
        for method in ("GET", "POST")
        for kind in ("claim", "payment", "member", "file")
    ),
    *(
        f"POST /api/v1/{name}"
        for name in (
            *("members", "members/change", "members/undo-change", "members/amend"),
            *("members/leave", "members/void", "claims", "claims/amend", "claims/void"),
            *("members/forget", "members/rejoin", "members/amend-return"),
            *("claims/report", "claims/accept", "claims/revise", "claims/pay", "claims/close"),
            *("claims/deny", "claims/reopen", "claims/amend-step", "claims/void-step"),
            *("claims/preview", "recoveries", "recoveries/void", "payments", "payments/amend"),
            *("payments/void", "accrue", "settle", "reopen", "renew", "import/claims"),
            *("bank/import", "bank/match", "bank/assign", "bank/assign-batch", "bank/clear"),
            "bank/void",
        )
    ),
]
MEMBERS += ["GET /api/v1/accounts"]
for items in ("expenses", "income", "transfers", "reserve", "write-offs", "calls"):
    AUDITORS += [f"GET /api/v1/{items}"]
    TREASURERS += [f"POST /api/v1/{items}{action}" for action in ("", "/amend", "/void")]
TREASURERS += ["POST /api/v1/reserve/release"]
AUDITORS += [
    *("GET /claims/queue", "GET /money", "GET /settings/terms", "GET /download"),
    *(
        f"GET /reports{name}"
        for name in ("", "/accounts", "/development", "/payment-list", "/safety", "/what-if")
    ),
    "GET /download/books.beancount",
]
TREASURERS += ["GET /record", *(f"GET /settings/{n}" for n in ("access", "backup", "backup.db"))]
AUDITORS += ["GET /year-end", "GET /bank"]
AUDITORS += [f"GET /bank/{name}" for name in ("lines", "invoices", "transfers", "transfers/sepa")]
TREASURERS += ["GET /bank/upload", "POST /bank/upload"]
# A declared form is the treasurer's, unless it is listed above.
_LISTED = {line.partition("?")[0] for line in ANYONE + MEMBERS + AUDITORS + TREASURERS}
TREASURERS += sorted({f"{how} {path}" for how in ("GET", "POST") for path in FORMS} - _LISTED)
AUDITORS += ["GET /api/v1/annual-report", "GET /documents/annual-report?format=html"]
MEMBERS += [f"GET /documents/{name}?member=ada&format=html" for name in ("statement", "invoice")]
AUDITORS += ["GET /documents/invoices", "GET /papers"]
TREASURERS += ["GET /papers/send", "POST /papers/send", "POST /api/v1/send"]
MEMBERS += ["GET /api/v1/claims/attachments?claim=own"]
MEMBERS += ["GET /api/v1/claims/attachment?attachment=none"]
TREASURERS += ["POST /api/v1/claims/detach"]
MEMBERS += ["GET /attachment?id=none"]
CLAIMANTS = ["POST /api/v1/claims/attach", "POST /claim/attach"]
ONLY_MEMBERS = [
    *(f"GET /my/{name}" for name in ("terms", "pay", "settlement", "report", "claim?id=own")),
    "POST /my/report",
]
OPEN_TO = {
    None: ANYONE,
    "member": ANYONE + MEMBERS + CLAIMANTS + ONLY_MEMBERS,
    "auditor": ANYONE + MEMBERS + AUDITORS,
    "treasurer": ANYONE + MEMBERS + AUDITORS + TREASURERS + CLAIMANTS,
}


def test_the_table_above_has_every_route():
    routes = {
        f"{method} {route.path.replace('{kind}', 'claims')}"
        for router in ROUTERS
        for route in router.routes
        for method in route.methods
    }
    assert routes == {line.partition("?")[0] for line in OPEN_TO["treasurer"] + ONLY_MEMBERS}


@pytest.mark.parametrize("role", OPEN_TO)
def test_each_route_admits_just_its_roles(shared, role):
    client, head = shared.client(shared.secrets.get(role)), shared.pool.head()
    proof = re.findall(r'name="proof" value="(\w+)"', client.get("/claims").text)
    for line in OPEN_TO["treasurer"] + ONLY_MEMBERS:
        method, path = line.split()
        form = {"proof": proof[0]} if proof and method == "POST" else None
        status = client.request(method, path, data=form).status_code
        if line not in OPEN_TO[role]:
            expected = 403 if role else 401
        elif path == "/bank/match":  # it has no entries, and shows its effect
            expected = 200
        elif method == "POST":  # past the gate, an empty entry is refused
            expected = 303 if path.startswith("/sign-") else 422
        elif path.endswith("/sepa"):  # past the gate, this pool has no account to pay from
            expected = 422
        else:
            expected = 404 if path.endswith("=none") else 200
        assert status == expected, line
    assert shared.pool.head() == head


def test_a_revoked_or_unknown_token_opens_nothing(shared):
    issued = shared.pool.issue_token("treasurer")
    program, browser = shared.client(issued.token), shared.signed_in(issued.token)
    assert program.get("/api/v1/status").status_code == browser.get("/").status_code == 200
    shared.pool.revoke_token(issued.id)
    for client in (program, browser, shared.client("pb_wrong"), shared.signed_in(issued.token)):
        assert client.get("/api/v1/status").status_code == client.get("/").status_code == 401


def test_following_every_link_shows_a_member_nobody_else(shared):
    client = shared.signed_in(shared.secrets["member"])
    finished(client, "/")
    seen = crawl(client, "/")
    assert [path for path, text in seen.items() if "secret" in text.lower()] == []
    assert "/why?claim=2025-03-15%2F1" in seen
    assert OTHER in shared.auditor.get("/members").text  # so the search could have found it


@pytest.mark.parametrize(
    "query",
    [
        *({}, {"search": "s"}, {"search": "cret"}, {"view": "months"}, {"monthly": 1}),
        *({"by": "team"}, {"alone": 1}, {"claim_ids": 1}, {"period": "7"}, {"known_at": 6}),
        *({"as_of": "2025-03-14"}, {"page": 2}, {"offset": 1}, {"member": ""}, {"id": " "}),
    ],
    ids=str,
)
def test_no_parameter_shows_a_member_anyone_else(shared, query):
    for line in MEMBERS + ONLY_MEMBERS:
        method, path = line.split()
        if method == "GET":
            url = shared.member.base_url.join(path).copy_merge_params(query)
            response = shared.member.get(url)
            assert response.status_code < 500, url
            assert "secret" not in response.text.lower(), url


def test_a_member_cannot_tell_which_ids_exist(shared):
    for path, name in [
        ("/member", "id"),
        *((path, "member") for path in ("/claims", "/payments", "/why")),
        *(
            (f"/api/v1/{name}", "member")
            for name in ("balances", "members", "claims", "payments", "statement", "history")
        ),
    ]:
        real, unused = (shared.member.get(path, params={name: id}) for id in (OTHER, "nobody"))
        assert real.status_code == 403, path
        assert real.text == unused.text, path
    assert shared.member.get("/why", params={"claim": OTHERS_CLAIM}).status_code == 404


def test_a_member_gets_their_own_rows_and_the_totals(shared):
    books = shared.member.get("/api/v1/balances").json()
    assert [row["member"] for row in books["members"]] == ["ada"]
    assert books["total"]["claim_shares"] == "380.00"  # 400 − 40 + 20
    assert books["members"][0]["claim_shares"] == "95.00"  # a quarter
    why = shared.member.get("/api/v1/why", params={"reference": OTHERS_LOSS}).json()
    assert (why["claim"], why["share"]) == (None, "100.00000000")
    assert "Your share 100.00" in words(shared.member.get("/why", params={"claim": OTHERS_LOSS}))

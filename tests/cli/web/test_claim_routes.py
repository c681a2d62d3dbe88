"""A claim's life over HTTP, and the pages that must bear with a claim that nobody shares yet."""

from tests.cli.web.serving import words


def test_the_routes_and_the_pages_at_each_status(served):
    def post(route, **body):
        response = served.treasurer.post(f"/api/v1/claims/{route}", json=body)
        assert response.status_code == 200, response.text
        for client, path in ((served.member, "/claims"), (served.auditor, "/claim?id=k")):
            assert client.get(path).status_code == 200
        return response.json()

    on = {"claim": "k", "date": "2025-05-02"}
    post("report", id="k", member="ada", date="2025-05-01", reported="2025-05-02", amount=90)
    assert "reported" in words(served.member.get("/claims"))
    assert [post(step, **on)["status"] for step in ("deny", "reopen", "accept")] == [
        "denied",
        "reported",
        "open",
    ]
    post("revise", **on, amount=200, id="r")
    post("pay", **on, amount=30, id="p")
    post("amend-step", claim="k", step="p", amount=40)
    post("void-step", claim="k", step="r")
    listed = served.member.get("/api/v1/claims?status=open&all_periods=true").json()["claims"]
    assert [(claim["claim"], claim["paid_so_far"]) for claim in listed] == [("k", "40.00")]
    assert post("close", **on)["payout"] == "40.00"
    assert served.member.get("/api/v1/settlement?hold_back=5").json()["hold_back"] == "5.00"

"""The bank's routes, from an upload to a reconciliation."""

from tests.bank.statements import camt_text


def test_a_statement_is_uploaded_matched_and_assigned(served):
    def post(path, **request):
        answer = served.treasurer.post(f"/api/v1/bank/{path}", **request)
        assert answer.status_code == 200, answer.text
        return answer.json()

    def get(path):
        return served.auditor.get(f"/api/v1/{path}").json()

    reference = get("invoice?member=ada&through=2025-12-31")["reference"]
    before = get("bank/reconcile")["books"]
    lines = [("2025-08-03", "41.17", reference), ("2025-08-04", "-41.17", "fee")]
    assert not post("import?dry_run=true", content=camt_text(lines))["recorded"]
    assert post("import", content=camt_text(lines))["new"] == 2
    assert not post("match", json={"dry_run": True})["recorded"]
    assert [line["action"] for line in post("match", json={})["lines"]] == ["recorded", "left"]
    parts = [{"to": "expense", "name": "fees", "amount": 1.17}, {"to": "member", "name": "ada"}]
    post("assign", json={"line": "20250804-1", "parts": parts})
    result = get("bank/reconcile")
    assert (result["books"], result["unmatched_lines"]) == (before, [])
    post("clear", json={"line": "20250804-1"})
    assert [line["text"] for line in get("bank/lines?unmatched=true")["lines"]] == ["fee"]
    post("void", json={"line": "20250804-1"})
    assert len(get("bank/lines")["lines"]) == 1


def test_a_member_gets_only_their_own_invoice(shared):
    own = shared.member.get("/api/v1/invoice?through=2025-12-31")
    assert own.json()["member"] == "ada"
    assert shared.member.get("/api/v1/invoice?through=2025-12-31&member=x").status_code == 403

from decimal import Decimal

import pytest

from tests.cli.web.serving import OTHER

DAY = {"date": "2025-06-30", "amount": "4.00", "id": "x"}


@pytest.mark.parametrize(
    ("path", "key", "more", "cash"),
    [
        ("expenses", "expenses", {"category": "bank"}, -3),
        ("income", "income", {"category": "grant"}, 3),
        ("transfers", "transfers", {"party": "lender"}, 3),
        ("reserve", "reserve_changes", {}, 0),
        ("calls", "calls", {}, 0),
        ("write-offs", "write_offs", {"member": OTHER}, 0),
    ],
)
def test_each_kind_is_added_amended_listed_and_voided(served, path, key, more, cash):
    def post(action, body):
        response = served.treasurer.post(f"/api/v1/{path}{action}", json=body)
        assert response.json().get("recorded"), response.text

    def cash_now():
        return Decimal(served.auditor.get("/api/v1/accounts").json()["cash"])

    before = cash_now()
    post("", DAY | more)
    post("/amend", {"id": "x", "amount": 3})
    (row,) = served.auditor.get(f"/api/v1/{path}").json()[key]
    assert (row["id"], row["amount"], cash_now()) == ("x", "3.00", before + cash)
    post("/void", {"id": "x"})
    assert (served.auditor.get(f"/api/v1/{path}").json()[key], cash_now()) == ([], before)

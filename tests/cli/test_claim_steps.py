"""A claim's life, as it is typed."""

import json
from pathlib import Path


def test_every_step_and_its_correction(run):
    def said(line):
        return run(f"claim {line}").stdout

    loss = "--member m1 --date 2025-04-01 --amount 900"
    assert "pending, and would pay 900.00" in said(f"report --id k {loss} --reported 2025-04-02")
    assert "Pending 900.00 1 reported claim" in " ".join(run("status").stdout.split())
    assert "It is denied" in said("deny k --date 2025-04-03")
    assert "cannot be accepted" in run("claim accept k --date 2025-04-04", status=1).stderr
    assert "It is pending" in said("reopen k --date 2025-04-04")
    assert "800.00 is outstanding" in said("accept k --date 2025-04-05 --amount 800")
    assert "1,000.00 is outstanding" in said("revise k --date 2025-04-06 --amount 1000 --id r")
    # By the end of 26 May, which is 0.4 years, m1 owes a deposit of 100 and 200 of contributions.
    assert "so send 350.00" in said("pay k --date 2025-05-26 --amount 650 --offset --id p")
    assert "400.00 is outstanding" in said("amend k --step p --amount 600")
    assert "200.00 is outstanding" in said("void k --step r")
    Path("paid.csv").write_text("claim,date,amount\nk,2025-06-01,50\n")
    assert "1 new claim payment" in run("import claim-payments paid.csv").stdout
    (listed,) = json.loads(said("list --status open --format json"))["claims"]
    assert (listed["paid_so_far"], listed["outstanding"]) == ("650.00", "150.00")
    assert "1 open claim" in run("settle --dry-run --hold-back 10").stderr
    assert "150.00 that was not paid is released" in said("close k --date 2025-06-02")
    assert "of which 0.00 is" in said("reopen k --date 2025-06-03")
    assert "it was denied" in " ".join(run("explain k").stdout.split())
    assert json.loads(run("settle --hold-back 10 --format json").stdout)["hold_back"] == "10.00"
    run("audit")

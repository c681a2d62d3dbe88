import csv
import io
import json
import tracemalloc
from collections import Counter
from decimal import Decimal

import pytest
import sqlalchemy as sa
from beancount import loader
from beancount.core import data
from beancount.ops import validation

from tests.reports.pools import AWKWARD, PARTNERS, TODAY, create, messy_pool, run


def test_postings_add_up_to_the_balances(messy):
    for options in ([], ["--monthly"]):
        text = run(messy, "export", "postings", "--as-of", TODAY, *options).stdout
        accounts, dues = Counter(), Counter()
        for row in csv.DictReader(io.StringIO(text)):
            accounts[int(row["period"]), row["member"]] += Decimal(row["to_account"])
            dues[row["member"]] += Decimal(row["to_due"])
        assert accounts == Counter(
            {(p, r.member): r.account for p in (1, 2) for r in messy.balances(period=p).members}
        )
        assert dues == Counter({row.member: row.due for row in messy.balances().members})


def test_postings_of_one_period_as_json(messy_pools, tmp_path):
    pool = messy_pools["plain"]
    run(pool, "export", "postings", tmp_path / "rows.json", "--period", 1)
    rows = json.loads((tmp_path / "rows.json").read_bytes())["postings"]
    assert {row["period"] for row in rows} == {1}
    shares = [r for r in rows if (r["kind"], r["reference"]) == ("share", "member-a-big")]
    assert len(shares) == 8
    assert abs(sum(Decimal(row["share"]) for row in shares) - 2500) < Decimal("1e-7")


def test_postings_are_never_held_together(tmp_path):
    members, claims = tmp_path / "members.csv", tmp_path / "claims.csv"
    members.write_text("member,class,frequency\n" + "".join(f"{n},small,1\n" for n in range(100)))
    claims.write_text("member,date,amount\n" + "".join(f"1,2024-01-05,{n}\n" for n in range(200)))
    with create(tmp_path / "pool.db") as pool:
        pool.import_file("members", members)
        pool.import_file("claims", claims)
        tracemalloc.start()
        try:
            shares = sum(row.kind == "share" for row in pool.postings(as_of="2024-01-31"))
            peak = tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
    assert shares == 100 * 200
    assert peak < shares * 100  # bytes; a row's four amounts alone take 400


def checked(text):
    """What bean-check does."""
    return loader.load_string(text, extra_validations=validation.HARDCORE_VALIDATIONS)


def beancount(pool, **when):
    stream = io.BytesIO()
    pool.export_beancount(stream, **when)
    entries, errors, _ = checked(stream.getvalue().decode())
    assert errors == []
    sums = Counter()
    for entry in entries:
        for posting in getattr(entry, "postings", ()):
            sums[posting.account] += posting.units.number
    return [entry for entry in entries if isinstance(entry, data.Open)], sums


@pytest.mark.parametrize("as_of", [None, "2024-02-15", "2023-12-25"])
def test_beancount_has_the_same_balances(messy, as_of):
    opens, sums = beancount(messy, as_of=as_of)
    statuses = [messy.status(period=p, as_of=as_of) for p in ((1,) if as_of else (1, 2))]

    def under(parent):
        named = [o for o in opens if o.account.startswith(parent)]
        return Counter({o.meta["member"]: sums[o.account] for o in named})

    assert under("Assets:Due:") == Counter(
        {row.member: row.due for row in messy.balances(as_of=as_of).members}
    )
    for status in statuses:
        rows = messy.balances(period=status.period, as_of=as_of).members
        assert under(f"Liabilities:Accounts:Period-{status.period}:") == Counter(
            {row.member: -row.account for row in rows}
        )
        settled = sums[f"Equity:Settled:Period-{status.period}"]
        assert settled == (status.fund if status.settled and not as_of else 0)
    assert sums["Assets:Cash"] == statuses[0].cash
    for account, sign, figure in [
        ("Assets:Reinsurer", 1, "reinsurer_owes"),
        ("Assets:Guarantor", 1, "guarantor_owes"),
        ("Liabilities:Reinsurer", -1, "reinsurance_premium"),
        ("Liabilities:Guarantor", -1, "guarantee_price"),
        ("Liabilities:Lender", -1, "interest_posted"),
    ]:
        assert sums[account] == sign * sum(getattr(status, figure) for status in statuses)


def test_beancount_with_a_guarantor_who_pays_the_interest(tmp_path):
    guarantee = PARTNERS["guarantee"] | {"covers": ["interest"], "surplus_share": "0.5"}
    with create(tmp_path / "pool.db", guarantee=guarantee, interest={"force": "0.1"}) as pool:
        pool.add_member("a", "small", 5)
        pool.add_claim("a", "2024-01-05", 900)
        pool.settle()
        sums, status = beancount(pool)[1], pool.status()
    assert -sums["Liabilities:Lender"] == status.interest_posted > 0
    assert sums["Assets:Guarantor"] == status.guarantor_owes == status.interest_posted - 150


def test_beancount_keeps_any_id_and_name(awkward):
    opens = [o for o in beancount(awkward)[0] if o.account.startswith("Assets:Due:")]
    assert {o.meta["member"]: o.meta["name"] for o in opens} == {
        text: f"{text}\nsecond line" for text in AWKWARD
    }


def test_beancount_notices_one_cent(messy_pools):
    text = run(messy_pools["plain"], "export", "beancount").stdout
    cent = '\n2024-05-05 * ""\n  Assets:Due:Member-a  0.01 EUR\n  Assets:Cash  -0.01 EUR\n'
    assert len(checked(text + cent)[1]) == 2


@pytest.mark.parametrize(
    "changes", [{"reinsurance": PARTNERS["reinsurance"]}, {"sharing": "equal"}]
)
def test_the_view_of_shares_agrees_with_explain(location, changes):
    with messy_pool(location, **changes) as pool:
        pool.add_member("own-terms", "small", "0.3", joined="2025-03-01", deductible=10)
        pool.change_member("member-a", "2025-02-01", frequency="0.123456789")
        pool.add_member("mistake", "large", 3)
        pool.void_member("mistake")
        pool.amend_claim(pool.claims()[0].claim, date="2025-06-01", paid="2025-06-01")
        expected = {
            (claim.claim, str(claim.date), period, row.member): row.share.scaleb(8)
            for period in (1, 2)
            for claim in pool.claims(period=period)
            for row in pool.explain(claim.claim).shares
        }
    url = location.replace("postgresql:", "postgresql+psycopg:")
    engine = sa.create_engine(url if "://" in url else f"sqlite:///{url}", poolclass=sa.NullPool)
    with engine.connect() as connection:
        query = "SELECT claim, date, period, member, share_micros FROM claim_shares"
        rows = connection.exec_driver_sql(query).all()
    assert sorted(row[:4] for row in rows) == sorted(expected)
    assert max(abs(row[4] - expected[row[:4]]) for row in rows) <= 1

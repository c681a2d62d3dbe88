import csv
import math
import tomllib
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledger.fit import FitOptions, fit_files
from ledger.imports.formats import ReadOptions, Upload
from ledger.values.errors import Refusal

DATA = Path(__file__).parents[3] / "shared" / "data"
EXPOSURE = "member,class,year\na,city,2023\na,city,2024\nb,city,2024\ngone,city,2023\n"
CLAIMS = "member,date,amount\n" + "".join(f"a,2024-03-01,{70 * n}\n" for n in range(1, 13))


def fit(exposure=EXPOSURE, claims=CLAIMS, terms=None, reading=None, **options):
    files = Upload("exposure", exposure.encode()), Upload("claims", claims.encode())
    return fit_files(
        *files, currency="EUR", terms=terms, reading=reading, options=FitOptions(**options)
    )


@pytest.mark.parametrize("recorded", ["all", "above-deductible", "payouts"])
def test_the_truth_is_recovered_however_claims_were_recorded(recorded):
    """Two losses a year, lognormal (6, 1), behind each member's own terms."""
    generator = np.random.default_rng(5)
    exposure = ["member,class,exposure,scale,deductible,coinsurance,limit"]
    claims = ["member,amount"]
    for member in range(600):
        scale, deductible = 1 + member % 2, (100, 400, 800)[member % 3]
        exposure.append(f"m{member},home,3,{scale},{deductible},0.2,2000")
        for loss in scale * generator.lognormal(6, 1, generator.poisson(6)):
            amount = min(0.8 * (loss - deductible), 2000) if recorded == "payouts" else loss
            if recorded == "all" or loss > deductible + 0.01:
                claims.append(f"m{member},{amount:.2f}")
    stated = recorded if recorded == "payouts" else None
    found = fit("\n".join(exposure), "\n".join(claims), recorded=stated, law="lognormal")
    [home] = found.classes
    assert found.recorded == recorded
    assert (home.severity["mu"], home.severity["sigma"]) == pytest.approx((6, 1), abs=0.1)
    for third in range(3):
        own = [float(m.frequency) for m in found.members if int(m.member[1:]) % 3 == third]
        assert np.mean(own) == pytest.approx(2, rel=0.1)
    assert home.expected_over_paid == pytest.approx(1, rel=0.03)
    assert found.warnings == ()


def test_a_member_without_claims_gets_a_frequency_and_a_leaver_none():
    found = fit()
    a, b = found.members
    assert (a.member, a.exposure, a.claims, b.member, b.claims) == ("a", 2, 12, "b", 0)
    assert 0 < b.frequency < found.classes[0].frequency < a.frequency < 6
    assert "fewer than 30" in found.warnings[0]
    assert str(tomllib.loads(found.terms_toml)["start"]) == "2025-01-01"


def test_a_members_file_serves_as_exposure():
    members = "member,class,joined,left\na,city,2023-07-02,\nb,city,,2024-01-31\n"
    assert fit(members).classes[0].exposure == pytest.approx(1 + 31 / 366)
    longer = fit(members, years=[2023, 2024])
    assert longer.classes[0].exposure == pytest.approx(183 / 365 + 2 + 31 / 366)
    assert [member.member for member in longer.members] == ["a"]


def test_terms_are_kept_and_a_thin_class_keeps_or_borrows_its_law():
    farm = {"severity": {"law": "fixed", "amount": 9}, "deductible": 1.5, "limit": 70}
    terms = {"name": 'The "A" pool\\', "currency": "EUR", "loading": 0.3, "sharing": "equal"}
    terms |= {"reinsurance": {"retention": 0.5, "loading": 0.4}}
    dates = {"start": "2026-07-01", "end": "2027-06-30"}
    exposure = EXPOSURE + "c,fårm 1.5,2024\nd,new,2024\n"
    found = fit(exposure, terms=terms | dates | {"classes": {"fårm 1.5": farm}})
    written = tomllib.loads(found.terms_toml)
    assert written.items() >= terms.items()
    assert written["classes"]["fårm 1.5"] == farm
    assert written["classes"]["new"] == written["classes"]["city"]
    assert sum("too few" in warning for warning in found.warnings) == 2


def test_a_class_typed_in_two_ways_is_pointed_out():
    assert '"City." and "city" look alike' in fit(EXPOSURE + "c,City.,2024\n").warnings[0]


def test_columns_can_be_named_for_one_file():
    reading = ReadOptions(columns={"member": "Policy", "claims.member": "Who"})
    files = EXPOSURE.replace("member", "Policy"), CLAIMS.replace("member", "Who")
    assert fit(*files, reading=reading).members_csv == fit().members_csv


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"claims": "member,date,amount\n"}, "no claim"),
        ({"claims": CLAIMS + "a,2024-01-01,-5\n"}, "row 14: amount -5.00 is negative"),
        ({"claims": CLAIMS + "a,,5\n"}, "row 14: .* no year"),
        ({"claims": CLAIMS + "b,2023-01-01,5\n"}, 'row 14: member "b" had no cover in 2023'),
        ({"claims": "member,amount\na,5\n"}, "year or date"),
        ({"exposure": "member,class,year\n"}, "no cover"),
        ({"exposure": EXPOSURE + "a,city,2024\n"}, "row 6: .* already in row 3"),
        ({"exposure": EXPOSURE + "c,city,24\n"}, "row 6: year 24"),
        ({"exposure": "member,class,exposure\na,city,365\n"}, "in years"),
        ({"exposure": "member,class\na,city\n", "claims": CLAIMS + "a,2022-01-01,5\n"}, "--years"),
        ({"exposure": "member,class,limit\na,city,100\n", "recorded": "payouts"}, "over the"),
        ({"years": [2024, 2025]}, "no cover in 2025"),
        ({"years": [2024], "test_year": 2024}, "held back"),
        ({"law": "gama"}, 'Did you mean "gamma"'),
        ({"loading": "lots"}, "loading"),
        ({"reading": ReadOptions(columns={"yaer": "x"})}, 'Did you mean "year"'),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(Refusal, match=message):
        fit(**arguments)


@settings(derandomize=True, database=None, deadline=None, max_examples=20)
@given(
    st.lists(
        st.tuples(
            st.sampled_from("xy"),
            st.sampled_from(["1", "1e-20", "100"]),
            st.sampled_from(["1", "1e-24", "1e9"]),
            st.sampled_from(["0", "5", "1e9"]),
            st.sampled_from(["0", "0.999999999"]),
            st.sampled_from(["", "", "1e10"]),
        ),
        min_size=2,
        max_size=2,
    ),
    st.lists(st.integers(0, 10**10) | st.sampled_from([6, 10**10]), min_size=10, max_size=14),
    st.sampled_from([None, "all", "payouts"]),
)
def test_extreme_histories_give_a_usable_fit_or_a_refusal(members, amounts, recorded):
    exposure = "member,class,exposure,scale,deductible,coinsurance,limit\n"
    exposure += "".join(f"{number},{','.join(row)}\n" for number, row in enumerate(members))
    claims = "member,amount\n" + "".join(f"{amount % 2},{amount}\n" for amount in amounts)
    try:
        found = fit(exposure, claims, recorded=recorded)
    except Refusal as refusal:
        assert "nan" not in str(refusal)
    else:
        assert all(0 < member.frequency <= 10**7 for member in found.members)
        assert all(math.isfinite(c.expected_over_paid or 0) for c in found.classes)


def test_no_file_is_overwritten_unasked(tmp_path):
    (tmp_path / "members.csv").write_text("mine")
    with pytest.raises(Refusal, match="--force"):
        fit().write(tmp_path)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [
        ("members.csv", "mine")
    ]
    fit().write(tmp_path, overwrite=True)
    assert (tmp_path / "members.csv").read_text().startswith("member,class,frequency\na,city,")


@pytest.mark.skipif(not DATA.is_dir(), reason="the LGPIF data is not in ../shared/data")
def test_lgpif_2009_is_predicted_better_than_by_class_averages():
    files = [DATA / f"lgpif-{kind}-2006-2009.csv" for kind in ("policies", "claims")]
    columns = {
        "member": "PolicyNum",
        "class": "EntityType",
        "deductible": "Deduct",
        "amount": "Claim",
    }
    found = fit_files(
        *files, currency="USD", options=FitOptions(test_year=2009), reading=ReadOptions(columns)
    )

    # Both deviances again, from the raw files and the frequencies as they are written.
    policies, claims = (list(csv.DictReader(file.read_text().splitlines())) for file in files)
    counts = Counter((claim["PolicyNum"], claim["Year"]) for claim in claims)
    past, coming = {}, []
    for policy in policies:
        count = counts[policy["PolicyNum"], policy["Year"]]
        if policy["Year"] == "2009":
            coming.append((policy["PolicyNum"], policy["EntityType"], count))
        else:
            past.setdefault(policy["EntityType"], []).append(count)
    own = {member.member: float(member.frequency) for member in found.members}
    new = {found_class.name: found_class.frequency for found_class in found.classes}

    def deviance(predict):
        pairs = [(count, predict(member, kind)) for member, kind, count in coming]
        return 2 * sum((n and n * math.log(n / m)) - n + m for n, m in pairs)

    by_credibility = deviance(lambda member, kind: own.get(member, new[kind]))
    by_class = deviance(lambda _, kind: np.mean(past[kind]))
    assert by_credibility < by_class
    assert found.backtest.class_average_deviance == pytest.approx(by_class)
    assert found.backtest.deviance == pytest.approx(by_credibility, rel=1e-5)
    assert (round(by_credibility), round(by_class)) == (3160, 6695)  # as in docs/fitting.md

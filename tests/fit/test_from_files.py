import math
import tomllib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledger.fit import FitOptions, fit_files
from ledger.imports.formats import ReadOptions, Upload
from ledger.values.errors import Refusal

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
    terms |= {"reinsurance": {"retention": 0.5, "loading": 0.4, "pays": "pool"}}
    terms |= {"expenses": {"split": "equal"}}
    dates = {"start": "2026-07-01", "end": "2027-06-30"}
    exposure = EXPOSURE + "c,fårm 1.5,2024\nd,new,2024\n"
    found = fit(exposure, terms=terms | dates | {"classes": {"fårm 1.5": farm}})
    written = tomllib.loads(found.terms_toml)
    assert written.items() >= terms.items()
    assert written["classes"]["fårm 1.5"] == farm
    assert written["classes"]["new"] == written["classes"]["city"]
    assert sum('"new" has too few' in warning for warning in found.warnings) == 1


def test_a_class_typed_in_two_ways_is_pointed_out():
    assert '"City." and "city" look alike' in fit(EXPOSURE + "c,City.,2024\n").warnings[0]
    regions = "member,class,year,region\na,city,2024,North\nb,city,2024,north\n"
    assert "two values of region" in fit(regions, factors=["region"]).warnings[0]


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
        ({"size": "clas"}, 'no column "clas". Did you mean "class"'),
        ({"factors": ["year"]}, "read as year"),
        ({"exposure": "member,class,sum\na,city,0\n", "size": "sum"}, "row 2: sum must be more"),
        ({"compare": "premium"}, "needs --test-year"),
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


def test_a_new_pools_terms_are_those_that_we_suggest():
    found = fit()
    written = tomllib.loads(found.terms_toml)
    assert (written["settlement"], written["interest"]["basis"]) == ("account", "cash")
    comments = " ".join(line for line in found.terms_toml.splitlines() if line.startswith("#"))
    assert '"conditional-mean"' in comments and '"fund"' in comments
    needed = float(found.outlook.high / found.outlook.expected_cost) - 1
    assert needed <= written["loading"] < needed + 0.01


def test_from_and_to_cut_the_cover_as_well_as_the_claims():
    claims = CLAIMS + "a,2024-09-01,99\na,2023-02-01,99\n"
    found = fit(claims=claims, reading=ReadOptions(since="2023-07-02", until="2024-06-30"))
    assert found.classes[0].claims == 12
    assert found.classes[0].exposure == pytest.approx(2 * 183 / 365 + 2 * 182 / 366)
    with pytest.raises(Refusal, match="1 January"):
        fit(claims="member,year,amount\na,2024,5\n", reading=ReadOptions(since="2023-07-02"))


def test_a_constant_or_a_header_goes_to_the_file_that_it_suits():
    exposure = EXPOSURE.replace(",class", "").replace(",city", "").replace("year", "UW Year")
    claims = CLAIMS.replace("member,", "").replace("a,", "")
    reading = ReadOptions({"year": "UW Year"}, constants={"class": "city", "member": "a"})
    assert fit(exposure, claims, reading=reading).members_csv == fit().members_csv


def test_a_column_can_be_left_out():
    exposure = "member,class,limit\na,city,none\n"
    with pytest.raises(Refusal, match=r"--column exposure\.limit=\."):
        fit(exposure)
    assert "limit" not in fit(exposure, reading=ReadOptions({"exposure.limit": ""})).members_csv

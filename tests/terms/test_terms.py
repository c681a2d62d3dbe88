from decimal import Decimal

import pytest

from ledger import Pool, Refusal

FILE = """\
name = "Club"
currency = "EUR"
start = 2025-01-01
end = 2025-12-31
loading = 0.2

[interest]
force = 0.05

[classes.city]
severity = { law = "gamma", shape = 2, scale = 150 }
deductible = 50
"""
GAMMA = '{ law = "gamma", shape = 2, scale = 150 }'
GUARANTEE = """[guarantee]
covers = ["deficit", "interest"]
principle = "proportional-hazard"
parameter = 2"""


def create(db, text):
    (db.parent / "terms.toml").write_text(text)
    return Pool.create(db, db.parent / "terms.toml")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("loading", "loadng", 'unknown key "loadng". Did you mean "loading"?'),
        ("force", "forse", 'interest: unknown key "forse". Did you mean "force"?'),
        ("deductible", "deductable", 'classes.city: unknown key "deductable"'),
        ("shape", "shap", 'classes.city: severity: unknown key "shap". Did you mean "shape"?'),
        ("gamma", "gama", 'Did you mean "gamma"?'),
        ('currency = "EUR"\n', "", 'the key "currency" is missing'),
        ("EUR", "EURO", "not an ISO 4217 code"),
        ("end = 2025", "end = 2024", "is before start"),
        ("end = 2025", "end = 2045", "days after start"),
        ("0.05", "nan", "force .* not a finite number"),
        ("0.05", "-0.05", "force -0.05 must be between"),
        ("0.2", "-0.2", "loading -0.2 is negative"),
        ("0.2", "true", "loading .* not a number"),
        ("shape = 2", "shape = -2", "shape"),
        ("deductible = 50", "limit = 4.000", "limit .* too many decimals"),
        ("0.2", "0,2", 'The line is "loading = 0,2"'),
        ("0.2", '"20%"', "0.05 for 5%"),
        ("= 50", "= 50.001", "deductible .* too many decimals"),
        ("deductible = 50", "coinsurance = 1", "coinsurance 1 must be"),
        ("deductible = 50", "limit = 0", "limit must be more than 0"),
        (GAMMA, '{ law = "pareto", shape = 1, scale = 150 }', "classes.city: .*mean"),
        (
            GAMMA,
            '{ law = "discrete", amounts = [1, 2], probabilities = [0.5, 0.4] }',
            "probabilities",
        ),
        (GAMMA, '{ law = "mixture", weights = [1], parts = [' * 20 + GAMMA + "] }" * 20, "nested"),
        ("force = 0.05", f'basis = "cash"\n{GUARANTEE}', "guarantee: .* only on the basis"),
        (
            f"{GAMMA}\ndeductible = 50",
            f'{{ law = "pareto", shape = 1.5, scale = 150 }}\n{GUARANTEE}',
            "guarantee: .*price is infinite",
        ),
        ("[interest]", "[interest", "not valid TOML.*line 7"),
    ],
)
def test_bad_terms_are_refused_by_place_and_leave_no_file(db, old, new, message):
    with pytest.raises(Refusal, match=message.replace("?", r"\?")):
        create(db, FILE.replace(old, new))
    assert not db.exists()


@pytest.mark.parametrize(
    ("severity", "extra", "contribution"),
    [
        (GAMMA, "", "360.00"),  # 1.2 × 2 × 150
        ('{ law = "fixed", amount = 500 }', "deductible = 100\ncoinsurance = 0.25", "360.00"),
        ('{ law = "exponential", mean = 100 }', "deductible = 100", "44.15"),  # 1.2 × 100 / e
        ('{ law = "pareto", shape = 1, scale = 100 }', "limit = 100", "83.18"),  # 1.2 × 100 ln 2
        ('{ law = "discrete", amounts = [100, 300], probabilities = [0.75, 0.25] }', "", "180.00"),
        (
            f'{{ law = "mixture", weights = [0.5, 0.5], parts = [{GAMMA}, '
            '{ law = "fixed", amount = 100 }] }',
            "",
            "240.00",
        ),
    ],
)
def test_the_contribution_is_the_loaded_expected_payout(db, severity, extra, contribution):
    with create(db, FILE.replace(GAMMA, severity).replace("deductible = 50", extra)) as pool:
        pool.add_member("m", "city", 1)
        assert pool.members()[0].contribution == Decimal(contribution)
        assert pool.audit().ok


def test_a_contribution_on_half_a_cent_rounds_to_even(db):
    with create(db, FILE.replace("deductible = 50", "")) as pool:
        pool.add_member("down", "city", "0.000125")  # 4.5 cents
        pool.add_member("up", "city", "0.000375")  # 13.5 cents
        assert [str(member.contribution) for member in pool.members()] == ["0.04", "0.14"]

"""Simulated pools, whose truth the written terms and members must come close to."""

import numpy as np
import pytest
from scipy import stats

from ledger.fit import fit_files, quote
from ledger.values.errors import Refusal
from tests.fit.pools import (
    LAWS,
    Simulated,
    even_pool,
    parts_of_a_claim,
    upload,
    written,
    written_costs,
)


class BodyAndTail:
    """One loss in twenty is large."""

    def __init__(self, sigma):
        self.sigma = sigma

    def rvs(self, count, random_state):
        large = random_state.random(count) < 0.05
        return random_state.lognormal(np.where(large, 9.5, 6.2), np.where(large, 1.3, self.sigma))


def numbers(severity, family):
    assert severity["law"] == family
    return {key: value for key, value in severity.items() if key != "law"}


@pytest.mark.parametrize("law", LAWS)
def test_classes_of_one_law_bear_a_huge_claim_evenly(law):
    pool = even_pool([LAWS[law]] * 6, 300, 0.5)
    for seed in range(5):
        parts = parts_of_a_claim(pool.fit(seed), 10 * LAWS[law].isf(1e-3))
        assert parts.min() > 0.7 and parts.max() < 1.4


def test_a_heavier_tail_is_found_and_the_others_still_share_theirs():
    found = even_pool([*[LAWS["gamma"]] * 5, LAWS["pareto"]], 1200, 0.5).fit(0)
    assert parts_of_a_claim(found, 50_000)[5] > 4
    assert [fitted.has_own_law for fitted in found.classes] == [False] * 5 + [True]
    assert all(fitted.severity == found.classes[0].severity for fitted in found.classes[:5])


def test_classes_that_differ_in_the_body_share_the_tail_and_are_balanced():
    pool = even_pool([BodyAndTail(0.5), BodyAndTail(0.5), BodyAndTail(1.0)], 1500, 0.5)
    found = pool.fit(0)
    assert found.classes[0].severity != found.classes[2].severity
    assert parts_of_a_claim(found, 2e6) == pytest.approx(1, abs=0.3)
    paid = pool.draw(np.random.default_rng(0), pool.years)[2].sum()
    assert 3 * written_costs(found).sum() == pytest.approx(paid, rel=0.01)


def test_each_class_gets_its_own_family():
    laws = [LAWS["gamma"], stats.lognorm(1, scale=20_000), stats.weibull_min(0.6, scale=50)]
    gamma, lognormal, weibull = (c.severity for c in even_pool(laws, 1800, 1).fit(0).classes)
    assert numbers(gamma, "gamma") == pytest.approx({"shape": 2, "scale": 500}, rel=0.1)
    assert numbers(lognormal, "lognormal") == pytest.approx({"mu": 9.9, "sigma": 1}, abs=0.06)
    assert numbers(weibull, "weibull") == pytest.approx({"shape": 0.6, "scale": 50}, rel=0.1)


def test_a_member_with_many_small_claims_pays_for_small_ones():
    pool = even_pool([stats.lognorm(1, scale=800)], 300, 0.5)
    pool.frequencies[0], pool.scales = 30, np.append(0.05, np.ones(299))
    ratios = written_costs(pool.fit(0)) / pool.costs()
    assert ratios == pytest.approx(1, abs=0.3)  # as average claims they would cost 20 times more


@pytest.fixture(scope="module")
def rated():
    generator, count = np.random.default_rng(0), 3000
    size, region = np.exp(generator.normal(12, 1.2, count)).round(), generator.integers(0, 3, count)
    age, relative = generator.integers(18, 90, count), size / np.exp(12)
    pool = Simulated(
        laws=[stats.lognorm(1, scale=400)] * 2,
        classes=np.arange(count) % 2,
        frequencies=0.5 * relative**0.6 * np.array([1, 1.5, 1])[region] * np.where(age < 30, 2, 1),
        scales=relative**0.4 * np.array([1, 1, 2])[region],
        columns={"sum": size, "region": region, "age": age, "noise": np.arange(count) % 15},
    )
    return pool, pool.fit(0, size="sum", factors=["region", "age", "noise"])


def test_size_and_factors_are_recovered_in_few_profiles(rated):
    pool, found = rated
    errors = np.log(written_costs(found) / pool.costs())
    assert np.sqrt(np.mean(errors**2)) < 0.15 < 1 < np.log(pool.costs()).std()
    assert (
        len({(row["class"], row["scale"]) for row, _, _ in written(found)}) == found.profiles < 200
    )
    stated = [float(member.expected_cost) for member in found.members]
    banded = [rate * payout.mean for _, rate, payout in written(found)]
    assert banded == pytest.approx(stated, rel=1e-4, abs=0.01)
    region, _, noise = found.rating.factors
    first, second, third = region.levels
    assert (second.frequency / first.frequency, third.scale / first.scale) == pytest.approx(
        (1.5, 2), 0.1
    )
    assert all(level.scale == 1 and abs(level.frequency - 1) < 0.12 for level in noise.levels)


@pytest.mark.parametrize(("times", "region", "age", "factor"), [(1, 0, 50, 1), (5, 2, 20, 4)])
def test_a_newcomer_is_quoted_near_their_true_cost(rated, times, region, age, factor):
    factors = {"Region": region, "age": age, "noise": 3}
    found = quote(rated[1], "1", size=round(times * np.exp(12)), factors=factors)
    assert float(found.expected_cost) == pytest.approx(
        0.5 * times * factor * 400 * np.exp(0.5), 0.15
    )
    assert np.prod([step.frequency for step in found.steps]) == pytest.approx(
        float(found.frequency), 1e-5
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"risk_class": None}, "--class"),
        ({"size": None}, "--size"),
        ({"size": 0}, "more than 0"),
        ({"factors": {"region": 0}}, '"age"'),
        ({"factors": {"regoin": 0}}, 'Did you mean "region"'),
        ({"factors": {"region": 7, "age": 30, "noise": 3}}, 'no region "7"'),
        ({"deductible": "-5"}, "negative"),
    ],
)
def test_a_quote_needs_what_the_fit_rates_by(rated, arguments, words):
    whole = {"risk_class": "0", "size": 1000, "factors": {"region": 0, "age": 30, "noise": 3}}
    with pytest.raises(Refusal, match=words):
        quote(rated[1], **whole | arguments)


def club(frequency, law=LAWS["gamma"], members=15):
    """Its terms say 0.3 gamma losses a year."""
    pool = even_pool([law], members, frequency)
    pool.years, pool.columns = (2024,), {"frequency": np.full(members, 0.3)}
    dates = {"start": "2025-01-01", "end": "2025-12-31"}
    classes = {"0": {"severity": {"law": "gamma", "shape": 2, "scale": 500}}}
    return pool, {"name": "Club", "currency": "EUR", "loading": "0.2", "classes": classes, **dates}


def test_a_quiet_year_moves_a_small_club_little():
    pool, terms = club(0.3)
    found = pool.fit(2, terms)
    [fitted], [moved] = found.classes, found.movements
    assert fitted.claims == 1
    assert all(0.25 < member.frequency < 0.3 for member in found.members)
    assert numbers(fitted.severity, "gamma") == pytest.approx({"shape": 2, "scale": 500}, rel=0.05)
    assert (moved.old_claims, moved.old_mean_payout, moved.old_cost) == (4.5, 1000, 4500)
    assert float(moved.new_cost) == pytest.approx(written_costs(found).sum(), rel=1e-4)
    assert pool.fit(2, terms, fresh=True).classes[0].frequency == pytest.approx(1 / 15, rel=0.01)


@pytest.mark.parametrize("reason", ["their claims", "a real change"])
def test_frequencies_that_were_changed_before_are_not_changed_twice(reason):
    generator, count, years = np.random.default_rng(3), 400, 5
    truth = np.tile(generator.gamma(2, 0.5, count), (years, 1))
    stated = np.ones((years, count))
    if reason == "a real change":
        stated[2:, ::2] = 3
    counts = generator.poisson(truth * stated)
    if reason == "their claims":  # each year's are the best that the years before allow
        stated[1:] = (2 + counts.cumsum(0)[:-1]) / (2 + np.arange(1, years)[:, None])
        best = (2 + counts.sum(0)) / (2 + years)
    else:
        best = stated[-1] * (2 + counts.sum(0)) / (2 + stated.sum(0))
    year, member = np.divmod(np.arange(years * count), count)
    exposure = {"member": member, "class": 0 * member, "year": 2020 + year}
    claims = {key: np.repeat(exposure[key], counts.ravel()) for key in ("member", "year")}
    claims["amount"] = generator.gamma(2, 500, counts.sum()).round(2)
    exposure["frequency"] = stated.ravel().round(4)
    found = fit_files(upload("e", exposure), upload("c", claims), terms=club(1)[1])
    ratios = [float(each.frequency) / best[int(each.member)] for each in found.members]
    assert np.sqrt(np.mean(np.log(ratios) ** 2)) < 0.1


def test_many_claims_overturn_the_old_terms():
    pool, terms = club(2, stats.lognorm(1, scale=3000), members=400)
    found = pool.fit(0, terms)
    assert found.classes[0].severity["law"] == "lognormal"
    assert written_costs(found).sum() == pytest.approx(pool.costs().sum(), rel=0.1)


def test_old_laws_that_miss_the_cost_of_the_large_claims_give_way():
    pool, terms = club(2, BodyAndTail(0.7), members=240)
    pool.laws, pool.classes = pool.laws * 8, np.arange(240) % 8
    laws = ({"law": "lognormal", "mu": f"6.3{number}", "sigma": "1.1"} for number in range(8))
    terms["classes"] = {str(number): {"severity": law} for number, law in enumerate(laws)}
    paid = pool.draw(np.random.default_rng(0), pool.years)[2].sum()
    assert written_costs(pool.fit(0, terms)).sum() == pytest.approx(paid, rel=0.1)


def test_the_intervals_cover_about_as_often_as_they_say():
    pool, held = even_pool([LAWS["lognormal"]], 30, 0.5), []
    for seed in range(60):
        outlook = pool.fit(seed, law="lognormal").outlook
        year = pool.draw(np.random.default_rng([seed, 1]), [2025])[2].sum()
        truth = pool.costs().sum()
        held += [
            outlook.low <= truth <= outlook.high,
            outlook.year_low <= year <= outlook.year_high,
        ]
    assert 0.82 < np.mean(held) < 0.98  # 90%, give or take three standard errors


def test_a_record_of_only_some_small_losses_is_noticed():
    pool = even_pool([stats.lognorm(1, scale=600)], 600, 1)
    pool.columns = {"deductible": np.array([100, 500, 2000])[np.arange(600) % 3]}
    assert pool.fit(0).recorded == "all"
    whole = pool.draw

    def patchy(generator, years):
        member, year, sizes = whole(generator, years)
        seen = (sizes > pool.columns["deductible"][member]) | (generator.random(len(sizes)) < 0.3)
        return member[seen], year[seen], sizes[seen]

    pool.draw = patchy
    found = pool.fit(0)
    assert found.recorded == "above-deductible"
    assert found.classes[0].frequency == pytest.approx(1, rel=0.1)

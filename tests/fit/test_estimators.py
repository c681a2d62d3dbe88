import numpy as np
import pytest
from scipy import integrate, optimize, stats

from allocation.fitting.bursts import daily_dispersion, dispersion
from allocation.fitting.credibility import fit_frequencies
from allocation.fitting.curves import layer_mean
from allocation.fitting.design import FREE, Design, indicators
from allocation.fitting.losses import Layers, Losses, benefit_schedule, observed_survival
from allocation.fitting.scores import gini, lift, poisson_deviance, tweedie_deviance
from allocation.fitting.severity import balanced, fit_families
from allocation.laws import Discrete, Fixed, Lognormal, Mixture, Pareto


def cut(losses, floors=0.0, ceiling=np.inf):
    losses = np.asarray(losses, dtype=float)
    floors = np.broadcast_to(floors, losses.shape)
    seen = losses > floors
    return Losses(np.minimum(losses, ceiling)[seen], floors[seen], (losses >= ceiling)[seen])


def test_closed_forms():
    # Exponential: the excesses 50, 200 and 400 over two exact losses.
    [found] = fit_families(cut([150, 300, 900], 100, 500), ["exponential"])
    assert found.law.mean == pytest.approx(325)
    assert found.aic == pytest.approx(2 + 4 * (np.log(325) + 1))
    losses = np.random.default_rng(1).lognormal(5, 1.3, 200)
    [found] = fit_families(cut(losses), ["lognormal"])
    logs = np.log(losses)
    assert (found.law.mu, found.law.sigma) == pytest.approx((logs.mean(), logs.std()), rel=1e-5)


TRUTHS = {
    "gamma": (stats.gamma, 3.0, 150.0),
    "weibull": (stats.weibull_min, 2.0, 500.0),
    "lognormal": (stats.lognorm, 0.9, 400.0),
    "pareto": (stats.lomax, 2.0, 600.0),
}


@pytest.mark.parametrize("family", TRUTHS)
def test_the_true_law_is_found_behind_deductibles_and_a_limit(family):
    law, shape, scale = TRUTHS[family]
    generator = np.random.default_rng(2)
    drawn = law.rvs(shape, scale=scale, size=8000, random_state=generator)
    losses = cut(drawn, generator.choice([0, 100, 300], 8000), law.isf(0.04, shape, scale=scale))
    best = fit_families(losses)[0]
    assert (best.family, best.flaw) == (family, None)
    found = (
        (best.law.sigma, np.exp(best.law.mu))
        if family == "lognormal"
        else tuple(vars(best.law).values())
    )
    assert found == pytest.approx((shape, scale), rel=0.15)

    def log_likelihood(shape, scale):
        fitted = law(shape, scale=scale)
        seen = np.where(
            losses.censored, fitted.logsf(losses.amounts), fitted.logpdf(losses.amounts)
        )
        return (seen - fitted.logsf(losses.floors)).sum()

    assert best.log_likelihood == pytest.approx(log_likelihood(*found), rel=1e-9)
    for step in ([1.002, 1], [0.998, 1], [1, 1.002], [1, 0.998]):
        assert log_likelihood(*np.multiply(found, step)) < best.log_likelihood


def test_laws_that_a_pool_cannot_use_are_marked():
    heavy = cut(100 * np.random.default_rng(3).pareto(0.7, 500))
    assert fit_families(heavy, ["pareto"])[0].flaw == "has no finite mean"
    assert "under the deductible" in fit_families(cut([1010, 1020], 1000), ["exponential"])[0].flaw


@pytest.mark.parametrize("amounts", [[5] * 4, [0.01, 1e10], [1, 1, 1, 1.0000001], [3]])
def test_degenerate_losses_give_finite_answers(amounts):
    assert all(np.isfinite(candidate.aic) for candidate in fit_families(cut(amounts)))


def test_repeated_amounts_are_a_schedule_of_benefits():
    assert benefit_schedule(cut([500] * 5)) == Fixed(500)
    assert benefit_schedule(cut([500] * 9 + [900] * 3)) == Discrete((500, 900), (0.75, 0.25))
    assert benefit_schedule(cut([500, 500, 900])) is None
    assert benefit_schedule(cut([900] * 9, ceiling=500)) is None


def test_observed_survival_by_hand():
    # At 10 two are at risk. At 30 three are: one entered at 20, and one is censored at 40.
    losses = Losses(
        np.array([10.0, 30, 40, 50]), np.array([0.0, 0, 20, 20]), np.array([0, 0, 1, 0], dtype=bool)
    )
    amounts, survival = observed_survival(losses)
    assert amounts.tolist() == [10, 30, 50]
    assert survival == pytest.approx([1, 1 / 2, 1 / 3])


def test_a_mixture_is_found_behind_deductibles_and_a_limit():
    generator = np.random.default_rng(6)
    large = generator.random(20_000) < 0.1
    drawn = generator.lognormal(np.where(large, 9, 6), np.where(large, 1.2, 0.6))
    best = fit_families(cut(drawn, generator.choice([0, 300], 20_000), 60_000))[0].law
    assert best.weights == pytest.approx((0.9, 0.1), abs=0.01)
    found = [number for part in best.parts for number in (part.mu, part.sigma)]
    assert found == pytest.approx([6, 0.6, 9, 1.2], abs=0.08)


def test_a_balanced_law_is_the_likeliest_of_those_with_the_right_mean():
    drawn = np.random.default_rng(7).pareto(1.6, 400) * 100 + 1
    layers = Layers(*np.array([[0.0], [0.0], [np.inf], [400.0]]))
    candidates = fit_families(cut(drawn), ["lognormal"])
    law = balanced(candidates, cut(drawn), layers, drawn.sum()).law

    def misfit(sigma):  # the mean fixes mu
        return -stats.norm.logpdf(np.log(drawn), np.log(drawn.mean()) - sigma**2 / 2, sigma).sum()

    sigma = optimize.minimize_scalar(misfit, bounds=(0.1, 5)).x
    assert (law.mu, law.sigma) == pytest.approx((np.log(drawn.mean()) - sigma**2 / 2, sigma), 1e-3)
    assert abs(law.sigma - candidates[0].law.sigma) > 0.01


def test_the_mean_of_a_layer_is_the_integral_of_the_survival_function():
    law = Mixture((Lognormal(5, 1), Pareto(0.9, 200), Fixed(400)), (0.5, 0.3, 0.2))

    def beyond(x):
        smooth = 0.5 * stats.lognorm.sf(x, 1, scale=np.exp(5)) + 0.3 * stats.lomax.sf(
            x, 0.9, 0, 200
        )
        return smooth + 0.2 * (x < 400)

    lows, highs = np.array([0.0, 100, 500]), np.array([300.0, 2000, 9000])
    wanted = [
        integrate.quad(beyond, *ends, points=[400])[0] for ends in zip(lows, highs, strict=True)
    ]
    assert layer_mean(law, lows, highs) == pytest.approx(wanted, rel=1e-6)


def test_credibility_maximises_the_negative_binomial_likelihood():
    generator = np.random.default_rng(4)
    classes, exposures = generator.integers(0, 2, 3000), generator.uniform(0.5, 4, 3000)
    truth = np.array([0.3, 2.0])[classes] * generator.gamma(1.5, 1 / 1.5, 3000)
    counts = generator.poisson(truth * exposures).astype(float)
    design = Design.of([np.ones((3000, 1)), indicators(classes, 2)])
    model = fit_frequencies(counts, exposures, np.arange(3000), 3000, design, [FREE, FREE])

    def misfit(logs):
        shape, mean = np.exp(logs[0]), np.exp(logs[1:])[classes] * exposures
        return -stats.nbinom.logpmf(counts, shape, shape / (shape + mean)).sum()

    reference = np.exp(optimize.minimize(misfit, np.zeros(3)).x)
    by_class = np.exp(model.rating.effects[0] + model.rating.effects[1:])
    assert [model.shape, *by_class] == pytest.approx(reference, rel=1e-4)
    estimates = by_class[classes] * model.factors
    assert estimates @ exposures == pytest.approx(counts.sum(), rel=1e-5)
    guesses = (estimates, by_class[classes], counts / exposures)
    errors = [np.mean((guess - truth) ** 2) for guess in guesses]
    assert errors[0] < min(errors[1:])


@pytest.mark.parametrize("a_day", [0.2, 10])
@pytest.mark.parametrize("rho", [0, 0.3])
def test_bursts_are_told_from_seasons_and_weekdays(a_day, rho):
    generator, days = np.random.default_rng(8), np.arange(3650)
    means = a_day * (1 + 0.3 * np.sin(days / 58)) * np.where(days % 7 < 2, 0.5, 1.2)
    starts = np.repeat(days, generator.poisson(means * (1 - rho)))
    found = daily_dispersion(np.repeat(starts, generator.geometric(1 - rho, len(starts))))
    assert found.is_clear == (rho > 0)
    assert found.cluster == pytest.approx(rho, abs=0.05)


def test_members_who_differ_and_uneven_years_are_no_bursts():
    generator, members = np.random.default_rng(9), np.repeat(np.arange(300), 3)
    exposures = generator.uniform(0.1, 1, 900)
    means = generator.gamma(0.5, 4, 300)[members] * exposures
    found = [dispersion(generator.poisson(means) * 1.0, exposures, members) for _ in range(200)]
    assert sum(each.is_clear for each in found) <= 1
    assert dispersion(2.0 * generator.poisson(means), exposures, members).proven == pytest.approx(
        2, 0.2
    )


def test_scores_by_hand():
    assert poisson_deviance(np.array([0.0, 2]), np.array([0.5, 1])) == pytest.approx(
        2 * (0.5 + 2 * np.log(2) - 1)
    )
    # A deviance is twice the integral of (y − t) / variance(t), from the prediction to y.
    wanted = [2 * integrate.quad(lambda t, y=y: (y - t) / t**1.7, 30, y)[0] for y in (0, 90)]
    assert tweedie_deviance(np.array([0.0, 90]), np.full(2, 30.0)) == pytest.approx(np.mean(wanted))
    actual = np.array([0.0, 8, 0, 0])
    assert gini(actual, np.array([1.0, 4, 2, 3])) == pytest.approx(3 / 4)
    assert gini(actual, np.ones(4)) == pytest.approx(0)
    assert lift(actual, np.array([1.0, 2, 2, 3]), 2) == pytest.approx([2, 2])

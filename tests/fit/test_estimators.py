import numpy as np
import pytest
from scipy import optimize, stats

from allocation.fitting.credibility import fit_credibility, poisson_deviance
from allocation.fitting.severity import Losses, benefit_schedule, fit_families, observed_survival
from allocation.laws import Discrete, Fixed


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


def test_credibility_maximises_the_negative_binomial_likelihood():
    generator = np.random.default_rng(4)
    classes, exposures = generator.integers(0, 2, 3000), generator.uniform(0.5, 4, 3000)
    truth = np.array([0.3, 2.0])[classes] * generator.gamma(1.5, 1 / 1.5, 3000)
    counts = generator.poisson(truth * exposures).astype(float)
    model = fit_credibility(counts, exposures, classes, 2)

    def misfit(logs):
        shape, mean = np.exp(logs[0]), np.exp(logs[1:])[classes] * exposures
        return -stats.nbinom.logpmf(counts, shape, shape / (shape + mean)).sum()

    reference = np.exp(optimize.minimize(misfit, np.zeros(3)).x)
    assert [model.shape, *model.class_frequencies] == pytest.approx(reference, rel=1e-4)
    usual = model.class_frequencies[classes]
    estimates = usual * model.factors(counts, usual * exposures)
    assert estimates @ exposures == pytest.approx(counts.sum())
    errors = [np.mean((guess - truth) ** 2) for guess in (estimates, usual, counts / exposures)]
    assert errors[0] < min(errors[1:])


def test_members_who_do_not_differ_get_their_class_and_an_empty_class_is_not_zero():
    model = fit_credibility(np.array([2.0, 2, 2, 0]), np.ones(4), np.array([0, 0, 0, 1]), 3)
    assert model.weights(np.array([2.0])) < 1e-4
    assert model.class_frequencies == pytest.approx([2, 1 / (4 / 6 + 1), 6 / 4])


def test_poisson_deviance():
    assert poisson_deviance(np.array([0.0, 2]), np.array([0.5, 1])) == pytest.approx(
        2 * (0.5 + 2 * np.log(2) - 1)
    )

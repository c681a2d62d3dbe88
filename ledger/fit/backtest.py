"""How well the model predicts a year that was held back, beside other ways to predict it.

Each member is priced as at renewal: by that year's class, size, factors and deductible, and by
their own record in the fitted years.
"""

import numpy as np

from allocation.arrays import BoolArray, FloatArray, IntArray
from allocation.fitting.scores import gini, lift, poisson_deviance, tweedie_deviance
from ledger.fit.history import History
from ledger.fit.model import Model
from ledger.fit.outlook import old_costs
from ledger.fit.results import Backtest, ClassTest, Score, money_of
from ledger.fit.sample import Sample
from ledger.values.errors import Refusal, quoted
from ledger.values.money import Currency

FIT, CLASS_AVERAGES, OLD_TERMS = "fit", "class averages", "old terms"
_LIFT_GROUPS = 10
_MEMBERS_IN_A_GROUP = 20


def backtest(
    history: History, model: Model, year: int, compared: str | None, current: IntArray
) -> Backtest:
    """`compared` is the name of the column of premiums, if there is one."""
    sample, currency = model.sample, history.currency
    tested, paid, counts = history.stints.years == year, sample.paid(), sample.counts()
    predictions = {
        FIT: model.frequencies * sample.exposures * model.per_loss,
        CLASS_AVERAGES: _class_averages(sample, paid, sample.exposures),
    }
    if np.isfinite((old := old_costs(model) * sample.exposures)[tested]).all():
        predictions[OLD_TERMS] = old
    if (premiums := history.stints.premiums) is not None:
        if len(bad := np.flatnonzero(tested & ~(premiums >= 0))):
            who = quoted(history.stints.members[bad[0]])
            raise Refusal(f"--compare: member {who} has no {compared} of 0 or more in {year}.")
        predictions[f"column {compared}" if compared in predictions else str(compared)] = premiums

    members, member = np.unique(sample.members[tested], return_inverse=True)

    def by_member(values: FloatArray) -> FloatArray:
        return np.bincount(member, values[tested]).astype(float)

    def scores(chosen: BoolArray) -> tuple[Score, ...]:
        return tuple(
            _score(name, by_member(paid)[chosen], by_member(predicted)[chosen], currency)
            for name, predicted in predictions.items()
            if chosen.any()
        )

    def class_test(number: int) -> ClassTest:
        own = tested & (sample.classes == number)
        sums = {name: money_of(values[own].sum(), currency) for name, values in predictions.items()}
        return ClassTest(
            risk_class=sample.class_names[number],
            members=len(np.unique(sample.members[own])),
            actual=money_of(paid[own].sum(), currency),
            expected=sums.pop(FIT),
            others=sums,
        )

    visible = sample.exposures * model.visible
    claims, predicted = by_member(counts), by_member(model.frequencies * visible)
    by_class = by_member(_class_averages(sample, counts, visible))
    returning = np.isin(members, sample.members[current])
    return Backtest(
        year=year,
        members=len(members),
        claims=int(claims.sum()),
        predicted_claims=float(predicted.sum()),
        deviance=poisson_deviance(claims, predicted),
        class_average_deviance=poisson_deviance(claims, by_class),
        returning_members=int(returning.sum()),
        scores=scores(returning),
        all_scores=scores(np.ones(len(members), dtype=bool)),
        classes=tuple(map(class_test, np.unique(sample.classes[tested]).tolist())),
    )


def _class_averages(sample: Sample, amounts: FloatArray, exposures: FloatArray) -> FloatArray:
    """Each stint's amount at its class's past rate. A rate of 0 becomes the pool's."""
    sums, years = (np.bincount(sample.classes, v * sample.fitted) for v in (amounts, exposures))
    rates = np.where(sums > 0, sums / np.maximum(years, 1e-300), sums.sum() / years.sum())
    return np.asarray(rates[sample.classes] * exposures)


def _score(name: str, actual: FloatArray, predicted: FloatArray, currency: Currency) -> Score:
    groups = int(np.clip(len(actual) // _MEMBERS_IN_A_GROUP, 1, _LIFT_GROUPS))
    predicted = np.maximum(predicted, 1 / currency.minors)
    return Score(
        prediction=name,
        expected=money_of(predicted.sum(), currency),
        deviance=tweedie_deviance(actual, predicted),
        gini=gini(actual, predicted),
        lift_expected=tuple(money_of(x, currency) for x in lift(predicted, predicted, groups)),
        lift_actual=tuple(money_of(x, currency) for x in lift(actual, predicted, groups)),
    )

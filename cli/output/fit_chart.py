"""The diagnostic plot of a fit: each class's losses against the laws tried, and credibility."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from allocation.fitting.severity import observed_survival
from allocation.laws import Law, make_law
from allocation.payout import Payout
from cli.output.charts import AMBER, BLUE, GREEN, GREY, RED, chart
from cli.output.words import count, printable
from ledger.fit import ClassFit, Fit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CLASSES_DRAWN = 11
_POINTS = 2_000
_NAME_CHARACTERS = 20
_COLOURS = {"exponential": GREY, "gamma": GREEN, "weibull": AMBER, "lognormal": BLUE, "pareto": RED}


def plot_fit(file: Path, fit: Fit) -> None:
    drawable = [fitted for fitted in fit.classes if len(fitted.losses.exact)]
    drawn = sorted(drawable, key=lambda fitted: -fitted.claims)[:_CLASSES_DRAWN]
    columns = min(len(drawn) + 1, 2 if len(drawn) < 4 else 3)
    rows = len(drawn) // columns + 1
    with chart(file, 4.4 * columns, 3.5 * rows) as figure:
        for place, fitted in enumerate(sorted(drawn, key=lambda fitted: fitted.name), 1):
            _losses(figure.add_subplot(rows, columns, place), fitted, fit.currency)
        _frequencies(figure.add_subplot(rows, columns, len(drawn) + 1), fit)


def _losses(axes: "Axes", fitted: ClassFit, currency: str) -> None:
    amounts, survival = observed_survival(fitted.losses)
    censored = bool(fitted.losses.censored.any())
    survival = (survival + np.append(survival[1:], survival[-1] * censored)) / 2  # mid-step
    # Every one of the largest losses, and ever fewer of the smaller ones.
    kept = np.unique(len(amounts) - np.geomspace(1, len(amounts), _POINTS).round().astype(int))
    axes.plot(amounts[kept], survival[kept], ".", color="black", markersize=4, label="claims")
    floor = float(fitted.losses.floors.min())
    sizes = np.geomspace(max(floor, amounts[0] / 1.5), amounts[-1] * 1.5, 300)

    def curve(law: Law, family: str, label: str, *, chosen: bool) -> None:
        beyond = Payout(law).survival
        axes.plot(
            sizes,
            np.maximum(beyond(sizes) / max(float(beyond(floor)), 1e-300), 1e-12),
            color=_COLOURS.get(family, BLUE),
            linewidth=2.2 if chosen else 0.9,
            linestyle="-" if chosen else "--",
            label=label,
            zorder=1.5,
        )

    family = fitted.severity["law"]
    remark = "chosen" if fitted.has_own_law else fitted.basis
    curve(make_law(fitted.severity), family, f"{family}, {remark}", chosen=True)
    aic = {candidate.family: candidate.aic for candidate in fitted.candidates}
    for other in fitted.candidates:
        if other.family != family:
            label = f"{other.family}, AIC {other.aic - aic[family]:+,.0f}"
            curve(other.law, other.family, label, chosen=False)
    axes.set(
        title=f"Class {printable(fitted.name[:_NAME_CHARACTERS])}: {count(fitted.claims, 'claim')}",
        xscale="log",
        yscale="log",
        xlabel=f"loss ({currency})",
        ylabel="losses larger than this",
        ylim=(max(float(survival.min()), 1 / fitted.claims) / 4, 1.3),
    )
    _label_ticks(axes, float(sizes[-1] / sizes[0]))
    axes.legend(fontsize=8, loc="lower left")


def _label_ticks(axes: "Axes", span: float) -> None:
    from matplotlib import ticker

    steps = (1.0,) if span > 100 else (1.0, 2.0, 5.0)
    axes.xaxis.set_major_locator(ticker.LogLocator(subs=steps, numticks=9))
    short = ticker.EngFormatter(sep="")
    axes.xaxis.set_major_formatter(lambda x, _: short(x) if 1e3 <= x < 1e9 else f"{x:g}")
    axes.yaxis.set_major_formatter(lambda value, _: f"{100 * value:.3g}%")
    axes.minorticks_off()


def _frequencies(axes: "Axes", fit: Fit) -> None:
    pairs = {(m.claims / m.exposure, float(m.frequency)) for m in fit.members if m.exposure}
    seen, given = np.array(sorted(pairs)).reshape(-1, 2).T
    top = float(max(seen.max(initial=1), given.max(initial=1)))
    axes.plot([0, top], [0, top], color=GREY, linewidth=0.9, label="own record alone")
    axes.plot(seen, given, ".", color=BLUE, alpha=0.6, label="members", rasterized=True)
    if top > 20:
        axes.set(xscale="symlog", yscale="symlog")
    axes.xaxis.set_major_formatter("{x:,.10g}")
    axes.yaxis.set_major_formatter("{x:,.10g}")
    axes.set(title="Frequencies", xlabel="claims a year so far", ylabel="fitted losses a year")
    axes.legend(fontsize=8)

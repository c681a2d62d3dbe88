"""The chart of a triangle: each origin's growth so far and ahead, and what is still to come."""

from pathlib import Path
from typing import TYPE_CHECKING

from cli.output.charts import AMBER, BLUE, GREY, chart
from cli.output.words import printable
from ledger.development.report import Development

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMED = 12
_NAME_CHARACTERS = 12


def plot_development(file: Path, result: Development) -> None:
    """Draws both halves, on one scale."""
    with chart(file, 11, 4.4) as figure:
        growth = figure.add_subplot(1, 2, 1)
        ends = figure.add_subplot(1, 2, 2, sharey=growth)
        names = [printable(origin.origin)[:_NAME_CHARACTERS] for origin in result.origins]
        _growth(growth, result, names)
        _ends(ends, result, names)
        growth.yaxis.set_major_formatter("{x:,.10g}")
        growth.set_ylim(bottom=0)


def _growth(axes: "Axes", result: Development, names: list[str]) -> None:
    from matplotlib import colormaps, ticker

    count = len(names)
    for place, origin in enumerate(result.origins):
        known = [float(amount) for amount in origin.cumulative]
        ahead = known[-1:]
        for factor in result.factors[len(known) - 1 :]:
            ahead.append(ahead[-1] * (1 if factor is None else factor))
        colour = colormaps["viridis"](0.9 * place / count)
        label = names[place] if count <= _MOST_NAMED or place in (0, count - 1) else None
        axes.plot(result.ages[: len(known)], known, ".-", color=colour, label=label)
        axes.plot(result.ages[len(known) - 1 :], ahead, ":", color=colour, linewidth=1.2)
    axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    axes.set(
        title=f"{(result.of or 'total').capitalize()} so far, and projected (dotted)",
        xlabel=f"{result.by}, where 1 is that of the loss" if result.by else "development",
        ylabel=result.currency or "",
    )
    axes.legend(ncols=2, fontsize="small")


def _ends(axes: "Axes", result: Development, names: list[str]) -> None:
    places = range(len(names))
    latest, reserves, ultimates, errors = (
        [float(getattr(origin, field) or 0) for origin in result.origins]
        for field in ("latest", "reserve", "ultimate", "standard_error")
    )
    axes.bar(places, latest, color=BLUE, label="so far")
    axes.bar(places, reserves, bottom=latest, color=AMBER, label="still to come")
    if any(errors):
        axes.errorbar(places, ultimates, errors, fmt="none", color=GREY, label="give or take")
    every = -(-len(names) // _MOST_NAMED)
    axes.set_xticks(places[::every], names[::every], rotation=45, horizontalalignment="right")
    axes.set(title="What each is expected to come to")
    axes.grid(visible=False, axis="x")
    axes.use_sticky_edges = False
    axes.margins(y=0.15)
    axes.legend(ncols=3, fontsize="small", loc="upper left")

"""The commands `risk size` and `risk perceived`, which need no ledger."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import click

from cli.options import plot_option, report_options
from cli.output.cells import Table
from cli.output.tables import Output, show, table_of
from cli.output.words import sentences

if TYPE_CHECKING:
    from ledger.risk.sizing import Perceived, Size

_loading_option = click.option(
    "--loading", metavar="Q", required=True, help="Paid on top of expected claims: 0.2 is 20%."
)
_capital_option = click.option(
    "--capital", metavar="W", default="0", help="What the pool holds besides the premiums."
)


def _types(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> list[tuple[str, int]]:
    pairs = [text.partition(":")[::2] for text in texts]
    if not all(count.isascii() and count.isdigit() and len(count) < 20 for _, count in pairs):
        raise click.BadParameter("write PROBABILITY:COUNT, as in --type 0.01:100.")
    return [(probability, int(count)) for probability, count in pairs]


class _SeveralTypes(click.Command):
    """Reads `--type A B` as `--type A --type B`, which Click cannot do by itself."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        words: list[str] = []
        for word in args:
            after_type = words and (words[-2:-1] == ["--type"] or words[-1].startswith("--type="))
            words += ["--type", word] if after_type and not word.startswith("-") else [word]
        return super().parse_args(ctx, words)


@click.command(cls=_SeveralTypes)
@click.option("--loss", metavar="L", required=True, help="The one loss that a member may suffer.")
@_loading_option
@click.option(
    "--type",
    "types",
    metavar="PROBABILITY:COUNT...",
    required=True,
    multiple=True,
    callback=_types,
    help="Members with the same chance of the loss. Give several for a mix.",
)
@_capital_option
@click.option(
    "--target",
    metavar="P",
    default="0.005",
    show_default=True,
    help="The chance of ruin to stay within.",
)
@plot_option
@report_options
def size(
    loss: str,
    loading: str,
    types: list[tuple[str, int]],
    capital: str,
    target: str,
    plot: Path | None,
    output: Output,
) -> None:
    """How many members the pool needs to be safe.

    Each member suffers one fixed loss in the period, or none. The safe size is the one from
    which ruin stays within the target, however far the pool grows in the same mix.

    \b
    Example:
      poolbook risk size --loss 1000 --loading 3 --type 0.01:60 --type 0.02:20
    """
    from ledger.risk import sizing

    result = sizing.size(types, loss, loading, capital=capital, target=target, saw_tooth=bool(plot))
    if plot:
        _plot_saw_tooth(plot, result)
    table = table_of([result], ["size", "resources", "capacity", "ruin", "target", "safe_size"])
    show(output, result, table, _size_page(result))


def _size_page(result: "Size") -> Iterator[str | Table]:
    from ledger.risk.sizing import percent

    yield from sentences(result.verdict)
    yield ""
    rows: list[list[object]] = [["as it is", result.size, result.capacity, result.ruin, None]]
    for after in result.one_more:
        effect = (
            "riskier" if after.ruin > result.ruin else "safer" if after.ruin < result.ruin else ""
        )
        joiner = f"one more at {percent(after.probability)}"
        rows.append([joiner, result.size + 1, after.capacity, after.ruin, effect])
    yield Table(["pool", "size", "capacity", "ruin", "effect"], rows)
    yield ""
    notes = [f"The pool holds {result.resources:,f}."]
    if result.safe_counts and len(result.safe_counts) > 1:
        kinds = zip(result.safe_counts, result.one_more, strict=True)
        mix = ", ".join(f"{count:,} at {percent(kind.probability)}" for count, kind in kinds)
        notes.append(f"The safe size is made up of {mix}.")
    yield from sentences(
        *notes, "A new member makes it safer only by adding a loss to its capacity."
    )


def _plot_saw_tooth(file: Path, result: "Size") -> None:
    from matplotlib import ticker

    from cli.output.charts import AMBER, BLUE, GREEN, RED, chart
    from ledger.risk.sizing import percent

    with chart(file) as figure:
        axes = figure.add_subplot()
        sizes, ruins = zip(*((tooth.size, tooth.ruin) for tooth in result.saw_tooth), strict=True)
        axes.plot(sizes, ruins, color=BLUE, linewidth=1.3)
        target = f"target: {percent(result.target)}"
        axes.axhline(result.target, color=RED, linewidth=1, linestyle="--", label=target)
        if result.safe_size:
            safe = f"safe from {result.safe_size:,} on"
            axes.axvspan(
                result.safe_size, sizes[-1], color=GREEN, alpha=0.12, linewidth=0, label=safe
            )
        floor = max(min(*ruins, result.target) / 2, result.target / 1000)
        this = f"this pool: {result.size:,}"
        axes.plot(result.size, max(result.ruin, floor), "o", color=AMBER, label=this, clip_on=False)
        axes.set(yscale="log", ylim=(floor, min(2 * max(*ruins, result.target), 1.05)))
        axes.set(title="The chance of ruin against the size of the pool", xlabel="members")
        axes.set_xlim(0, sizes[-1])
        axes.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.10g}"))
        axes.yaxis.set_major_locator(ticker.LogLocator(subs=(1, 3)))
        axes.yaxis.set_major_formatter(lambda chance, _: f"{100 * chance:.3g}%")
        axes.yaxis.set_minor_formatter(ticker.NullFormatter())
        axes.legend()


@click.command()
@click.option("--size", "members", metavar="N", type=int, required=True, help="How many members.")
@click.option("--probability", metavar="P", required=True, help="Each one's chance of a claim.")
@click.option("--mean", metavar="X", required=True, help="The mean size of a claim.")
@click.option("--variance", metavar="V", required=True, help="Its variance; 0 for a fixed sum.")
@_loading_option
@_capital_option
@click.option("--coinsurance", metavar="T", default="0", help="The part that a member bears.")
@click.option(
    "--law",
    type=click.Choice(["normal", "gamma"]),
    default="normal",
    show_default=True,
    help="Of a claim's size.",
)
@click.option(
    "--risk-aversion",
    metavar="A",
    help="Per unit of money. Adds the fair loadings of mean-variance and exponential utility.",
)
@report_options
def perceived(members: int, law: str, output: Output, **numbers: str) -> None:
    """Ruin as one member sees it, and the fair loading.

    Each member has at most one claim in the period, and claims are paid in order of arrival
    until the money runs out.

    \b
    Example:
      poolbook risk perceived --size 30 --probability 0.1 --mean 100 \\
          --variance 3000 --loading 0.1 --capital 200 --risk-aversion 0.005
    """
    from ledger.risk import sizing

    result = sizing.perceived(members, law=law, **numbers)
    table = table_of([result], ["ruin", "perceived", "unpaid_claims", "short_paid"])
    show(output, result, table, _perceived_page(result))


def _perceived_page(result: "Perceived") -> Iterator[str | Table]:
    yield from sentences(result.verdict)
    yield ""
    rows = {
        "Chance that the pool runs out (B)": result.ruin,
        "Perceived chance, the expected part of claims unpaid (AB)": result.perceived,
        "Expected number of claims that get nothing": result.unpaid_claims,
        "Chance that a given member claims and is paid short": result.short_paid,
    }
    yield Table(["", ""], rows.items())
    yield ""
    for fair in result.fair_loadings:
        listed = " and ".join(f"{loading:,.4g}" for loading in fair.loadings)
        if not fair.loadings:
            words = "there is no fair loading: at every price the cover is worth less than it costs"
        elif len(fair.loadings) == 1:
            words = f"the fair loading is {listed}"
        else:
            words = f"there are {len(fair.loadings)} fair loadings, {listed}"
        yield from sentences(f"With {fair.utility} utility {words}.")
    if any(len(fair.loadings) > 1 for fair in result.fair_loadings):
        yield from sentences(
            "There can be several because a cheaper pool is also a weaker one.",
            "The highest is the most that a member would pay.",
        )

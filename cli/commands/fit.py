"""The command that estimates frequencies and claim laws."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from cli.context import open_pool
from cli.options import bundled, plot_option, reading_options, report_options
from cli.output.cells import Table
from cli.output.tables import Output, show, table_of
from cli.output.words import count, sentences, warn
from ledger.values.parsing import parse_date

if TYPE_CHECKING:
    from ledger.fit import ClassFit, Fit, FitOptions

_MEMBER_COLUMNS = ("member", "class", "exposure", "claims", "credibility", "frequency")
_CLASS_KEYS = ("exposure", "claims", "frequency", "severity", "basis")
_RECORDED = {
    "all": "all losses",
    "above-deductible": "only the losses above the deductible",
    "payouts": "what the pool paid, after deductible, coinsurance and limit",
}


def _fit_options(years: str | None, start: str | None, **others: Any) -> "FitOptions":
    from ledger.fit import FitOptions

    chosen: set[int] = set()
    for part in [] if years is None else years.split(","):
        found = re.fullmatch(r" *([0-9]{4})(?: *[-–] *([0-9]{4}))? *", part)
        if not found or (found[2] or found[1]) < found[1]:
            raise click.BadParameter("write it as 2022-2024 or 2021,2023.", param_hint="--years")
        chosen.update(range(int(found[1]), int(found[2] or found[1]) + 1))
    first_day = None if start is None else parse_date(start, "--start")
    return FitOptions(years=chosen or None, start=first_day, **others)


_fitting_options = bundled(
    "options",
    ("years", "test_year", "recorded", "law", "name", "start", "loading"),
    _fit_options,
    click.option("--years", metavar="FIRST-LAST", help="The years to fit on. Default: all."),
    click.option(
        "--test-year", metavar="YEAR", type=int, help="Hold this year back and predict it."
    ),
    click.option(
        "--recorded",
        type=click.Choice(list(_RECORDED)),
        help="What the claims are. Default: all losses if any is within its deductible.",
    ),
    click.option("--law", metavar="NAME", help="Use this law, not the one with the lowest AIC."),
    click.option("--name", help="The pool's name in the new terms."),
    click.option("--start", metavar="DATE", help="The first day of the new terms."),
    click.option("--loading", metavar="NUMBER", help="The loading in the new terms."),
)


@click.command()
@click.option("--exposure", metavar="FILE", help="Who was covered when. Default: the ledger.")
@click.option("--claims", metavar="FILE", help="Their claims.")
@click.option("--currency", metavar="CODE", help="The currency of the files.")
@click.option("--terms", metavar="FILE", help="With files: terms to start from.")
@click.option("--as-of", metavar="DATE", help="With the ledger: up to the end of this day.")
@_fitting_options
@click.option(
    "--out",
    metavar="FOLDER",
    type=click.Path(path_type=Path),
    default="fitted",
    help="For terms.toml, members.csv and fit.png. Default: fitted.",
)
@plot_option
@click.option("--force", is_flag=True, help="Replace those files if they exist.")
@click.option("--dry-run", is_flag=True, help="Show the fit and write none of them.")
@reading_options
@click.option("--claims-sheet", metavar="NAME", help="The claims' sheet, if it is not --sheet.")
@report_options
def fit(
    exposure: str | None,
    claims: str | None,
    as_of: str | None,
    options: "FitOptions",
    out: Path,
    plot: Path | None,
    force: bool,
    dry_run: bool,
    reading: dict[str, Any],
    output: Output,
    **for_files: str | None,
) -> None:
    """Estimate frequencies and claim laws from history.

    Writes terms and members for the coming year, from the ledger or from two files.

    \b
    exposure: member, class; optional year, exposure (in years), joined, left,
              and the other columns of a members file
    claims:   member, amount; year or date

    \b
    Example:
      poolbook fit --out next-year
      poolbook fit --exposure policies.csv --claims claims.csv --currency EUR
    """
    from cli.output.fit_chart import plot_fit
    from ledger.fit import fit_files
    from ledger.fit.results import require_absent
    from ledger.imports.formats import ReadOptions

    if plot and plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise click.BadParameter("it must end in .png, .svg or .pdf.", param_hint="--plot")
    plot = plot or (None if dry_run else out / "fit.png")
    if exposure is not None and claims is not None:
        if as_of is not None:
            raise click.UsageError("--as-of is for the ledger. With files, use --years.")
        found = fit_files(
            exposure, claims, options=options, reading=ReadOptions(**reading), **for_files
        )
    elif any((exposure, claims, *for_files.values(), *reading.values())):
        raise click.UsageError("A fit on files needs both --exposure and --claims.")
    else:
        found = open_pool().fit(options, as_of=as_of)

    if plot and not force:
        require_absent(plot)
    written = [] if dry_run else found.write(out, overwrite=force)
    if plot:
        plot_fit(plot, found)
        written.append(plot)
    for warning in found.warnings:
        warn(warning)
    members = table_of(found.members, _MEMBER_COLUMNS)
    show(output, _document(found, written), members, _page(found, written))


def _document(found: "Fit", written: list[Path]) -> dict[str, object]:
    def of_class(fitted: "ClassFit") -> dict[str, object]:
        return {
            "class": fitted.name,
            **{key: getattr(fitted, key) for key in _CLASS_KEYS},
            "expected_over_paid": fitted.expected_over_paid,
            "candidates": [
                {"law": c.family, "log_likelihood": c.log_likelihood, "aic": c.aic, "flaw": c.flaw}
                for c in fitted.candidates
            ],
        }

    members = table_of(found.members, _MEMBER_COLUMNS)
    return {
        "currency": found.currency,
        "recorded": found.recorded,
        "shape": found.shape,
        "classes": [of_class(fitted) for fitted in found.classes],
        "members": [dict(zip(members.columns, row, strict=True)) for row in members.rows],
        "backtest": found.backtest,
        "warnings": found.warnings,
        "files": [str(path) for path in written],
    }


def _page(found: "Fit", written: list[Path]) -> Iterator[str | Table]:
    claims = sum(fitted.claims for fitted in found.classes)
    years = sum(fitted.exposure for fitted in found.classes)
    yield from sentences(
        f"Fitted on {count(claims, 'claim')} in {years:,.1f} member-years.",
        f"The claims were taken to be {_RECORDED[found.recorded]}.",
    )
    yield ""
    yield Table(
        ("class", "years", "claims", "frequency", "law of a loss", "expected / paid"),
        [
            (
                c.name,
                round(c.exposure, 1),
                c.claims,
                float(f"{c.frequency:.3g}"),
                _law_words(c),
                c.expected_over_paid and round(c.expected_over_paid, 2),
            )
            for c in found.classes
        ],
    )
    yield ""
    weights = [member.credibility for member in found.members] or [0]
    yield from sentences(
        "A frequency is losses a year, and the table gives a newcomer's.",
        f"A member's own record counts for up to {max(weights):.0%} of theirs."
        if max(weights) >= 0.005
        else "Members of a class differ no more than by chance, so each gets the class's.",
    )
    if test := found.backtest:
        yield ""
        yield from sentences(
            f"{test.year} was held back: {count(test.members, 'member')} had",
            f"{count(test.claims, 'claim')}, and {test.predicted_claims:,.0f} were predicted.",
            f"The Poisson deviance is {test.deviance:,.1f}, against",
            f"{test.class_average_deviance:,.1f} for class averages. Lower is better.",
        )
    yield ""
    yield (
        f"Wrote {', '.join(map(str, written))}."
        if written
        else "This was a dry run; nothing was written."
    )


def _law_words(fitted: "ClassFit") -> str:
    numbers = [
        f"{key} {value:,.6g}" for key, value in fitted.severity.items() if isinstance(value, float)
    ]
    borrowed = [] if fitted.has_own_law else [fitted.basis]
    return ", ".join([fitted.severity["law"], *(borrowed or numbers)])

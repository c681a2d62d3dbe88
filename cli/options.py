"""Options that several commands share.

Each decorator hands its options over as one argument, so a command's signature names the group and
not every option in it.
"""

import re
from collections.abc import Callable
from decimal import Decimal
from functools import partial, wraps
from pathlib import Path
from typing import Any, TypedDict

import click

from cli.context import open_pool
from cli.output.tables import FORMATS, Output

Handler = Callable[..., None]
Decorator = Callable[[Handler], Handler]


class When(TypedDict):
    """Keyword arguments of Pool's reports."""

    as_of: str | None
    known_at: int | None
    period: str | None


class _Rate(click.ParamType[str]):
    """A fraction, which may be typed as a percentage. The ledger judges whatever else is typed."""

    name = "rate"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        typed = re.fullmatch(r"(-?[0-9]{1,12}(?:\.[0-9]{1,12})?) ?%", str(value))
        return f"{Decimal(typed[1]).scaleb(-2):f}" if typed else str(value)


RATE = _Rate()

exact_option = click.option(
    "--exact", is_flag=True, help="Show shares before rounding, with six more digits."
)


def together(*decorators: Decorator) -> Decorator:
    """One decorator that applies them all, in the order of the help text."""

    def decorate(handler: Handler) -> Handler:
        for decorator in reversed(decorators):
            handler = decorator(handler)
        return handler

    return decorate


def bundled(
    argument: str, names: tuple[str, ...], make: Callable[..., object], *options: Decorator
) -> Decorator:
    """Adds `options`, and passes `make(**their values)` to the command as `argument`."""

    def decorate(handler: Handler) -> Handler:
        @wraps(handler)
        def bundling(**values: Any) -> None:
            bundle = make(**{name: values.pop(name) for name in names})
            handler(**values, **{argument: bundle})

        return together(*options)(bundling)

    return decorate


def formats(*choices: str) -> Decorator:
    """--format and --output, as `output: Output`."""

    return bundled(
        "output",
        ("format", "file"),
        partial(Output.chosen, choices=choices),
        click.option(
            "--format", type=click.Choice(choices), help="Default: table, or what --output ends in."
        ),
        click.option(
            "--output",
            "-o",
            "file",
            metavar="FILE",
            type=click.Path(path_type=Path),
            help="Write to a file.",
        ),
    )


report_options = formats(*FORMATS)

receipt_options = bundled(
    "output",
    ("format",),
    Output,
    click.option(
        "--format", type=click.Choice(["table", "json"]), default="table", help="Words, or JSON."
    ),
)

period_option = click.option(
    "--period", metavar="PERIOD", help="Its number, its starting year, or a date within it."
)

_WHEN = (
    click.option("--as-of", metavar="DATE", help="Up to the end of this day."),
    click.option(
        "--known-at", metavar="SEQ", type=int, help="The books as they stood after this event."
    ),
    period_option,
)

when_options = bundled("when", ("as_of", "known_at", "period"), dict, *_WHEN)

dated_options = bundled("dated", ("as_of", "known_at"), dict, *_WHEN[:2])

note_option = click.option("--note", default="", help="Kept beside the journal.")

plot_option = click.option(
    "--plot",
    metavar="FILE",
    type=click.Path(path_type=Path),
    help="Draw it, as .png, .svg or .pdf.",
)


def _reading(
    column: tuple[str, ...], constant: tuple[str, ...], **others: str | None
) -> dict[str, object]:
    return {
        "columns": pairs(column, "--column", "amount=Payment", may_be_empty=True),
        "constants": pairs(constant, "--set", "member=m01"),
        **others,
    }


def pairs(
    texts: tuple[str, ...], option: str, example: str, *, may_be_empty: bool = False
) -> dict[str, str]:
    """Values of the form KEY=VALUE."""
    found: dict[str, str] = {}
    for text in texts:
        key, equals, value = (part.strip() for part in text.partition("="))
        if not (key and equals and (value or may_be_empty)) or key in found:
            raise click.BadParameter(
                f"write each once, as in {option} {example}.", param_hint=option
            )
        found[key] = value
    return found


_LAYOUT_NAMES = ("column", "constant", "date_order", "decimal", "encoding", "delimiter", "sheet")
_LAYOUT = together(
    click.option(
        "--column",
        metavar="OURS=THEIRS",
        multiple=True,
        help="A column under another header, as in amount=Payment. paid= leaves one out.",
    ),
    click.option(
        "--set",
        "constant",
        metavar="COLUMN=VALUE",
        multiple=True,
        help="One value for a column that the file lacks, as in member=m01.",
    ),
    click.option(
        "--date-order", type=click.Choice(["dmy", "mdy", "ymd"]), help="How to read 01/02/2025."
    ),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark."),
    click.option("--encoding", metavar="NAME", help="A code page, such as cp1252."),
    click.option("--delimiter", metavar="CHARACTER", help="What separates the cells."),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook."),
)

# As `reading`, for a file whose rows have no date.
layout_options = bundled("reading", _LAYOUT_NAMES, _reading, _LAYOUT)

# As `reading`: the keyword arguments of ReadOptions and of Pool.import_file.
reading_options = bundled(
    "reading",
    (*_LAYOUT_NAMES, "since", "until"),
    _reading,
    _LAYOUT,
    click.option("--from", "since", metavar="DATE", help="Leave out the rows before this day."),
    click.option("--to", "until", metavar="DATE", help="Leave out the rows after this day."),
)


def _plan(terms: str | None, members: str | None, reading: dict[str, Any], **when: Any) -> object:
    if terms is None and members is None:
        if reading["constants"]:
            raise click.UsageError("--set fills a column of the file that --members names.")
        return open_pool().risk(**when).plan
    if terms is None or members is None:
        raise click.UsageError("A planned pool needs both --terms and --members.")
    if any(value is not None for value in when.values()):
        raise click.UsageError("--as-of, --known-at and --period need a ledger, not --terms.")
    from ledger.imports.formats import ReadOptions
    from ledger.risk.plan import planned

    return planned(terms, members, ReadOptions(**reading))


# As `plan`: a ledger.plan.Plan, from the ledger or from files.
plan_options = bundled(
    "plan",
    ("terms", "members", "reading", "as_of", "known_at", "period"),
    _plan,
    click.option("--terms", metavar="FILE", help="With --members, a pool that is only planned."),
    click.option("--members", metavar="FILE", help="The members of the planned pool."),
    layout_options,
    *_WHEN,
)

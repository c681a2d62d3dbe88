"""The command that checks the journal."""

from collections.abc import Iterator

import click

from cli.command import count, open_pool, progress_bar
from cli.options import report_options
from cli.output import Output, Table, show, table_of
from ledger.audit import Audit

_FAILED = 3
_REMARKS_SHOWN = 20


@click.command()
@click.option(
    "--expect",
    metavar="HASH",
    multiple=True,
    help="A hash from a statement, which the journal must hold.",
)
@report_options
def audit(expect: tuple[str, ...], output: Output) -> None:
    """Check the hash chain, every fact and every decision.

    The exit status is 3 if anything is wrong.

    \b
    Example:
      poolbook audit --expect 9f2c...e1
    """
    with progress_bar() as progress:
        result = open_pool().audit(expect=expect, progress=progress)
    show(output, result, table_of(result.findings, ["seq", "problem"]), _page(result))
    if not result.ok:
        raise SystemExit(_FAILED)


def _page(result: Audit) -> Iterator[str | Table]:
    if result.ok:
        yield (
            f"The audit passed: {count(result.events, 'event')}, "
            "each in its place and by the rules."
        )
    else:
        first = result.findings[0].seq
        yield "The audit FAILED." + ("" if first is None else f" The first bad event is {first}.")
        yield ""
        yield Table(["event", "problem"], [(f.seq, f.problem) for f in result.findings])
        yield ""
    yield f"Head: {result.head}"
    if result.remarks:
        yield ""
        yield "Corrections and back-dated entries, which are allowed but worth a look:"
        yield Table(
            ["event", "kind", "what"],
            [(r.seq, r.kind, r.remark) for r in result.remarks[:_REMARKS_SHOWN]],
        )
        if len(result.remarks) > _REMARKS_SHOWN:
            yield (
                f"... and {len(result.remarks) - _REMARKS_SHOWN:,} more, which --format json lists."
            )

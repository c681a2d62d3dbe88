"""The command that runs a made-up pool through a year."""

from collections.abc import Iterator
from importlib.resources import files
from itertools import count
from pathlib import Path
from shlex import quote

import click

from cli.output.cells import Table
from cli.output.tables import Output, show, write_csv
from cli.output.words import sentences
from ledger import Pool, Refusal

_GIVEN = ("terms.toml", "members.csv", "claims.csv")
_SHOWN = ("ada", "chloe", "bakery", "couriers")


@click.command()
@click.argument("folder", metavar="[DIR]", required=False, type=click.Path(path_type=Path))
def demo(folder: Path | None) -> None:
    """Run a made-up pool through a year, and leave its files to explore.

    They go into DIR, or else into a new folder poolbook-demo.

    \b
    Example:
      poolbook demo
    """
    if folder is None:
        names = (Path("poolbook-demo" if n == 1 else f"poolbook-demo-{n}") for n in count(1))
        folder = next(name for name in names if not name.exists())
    for name in ("pool.db", "payments.csv", *_GIVEN):
        if (folder / name).exists():
            raise Refusal(f"{folder / name} already exists. Name another folder for the demo.")
    folder.mkdir(parents=True, exist_ok=True)
    for name in _GIVEN:
        (folder / name).write_bytes((files("cli") / "demo_files" / name).read_bytes())
    with Pool.create(folder / "pool.db", folder / "terms.toml", actor="demo") as pool:
        pool.import_file("members", folder / "members.csv")
        _write_payments(pool, folder / "payments.csv")
        pool.import_file("payments", folder / "payments.csv")
        pool.import_file("claims", folder / "claims.csv")
        pool.settle()
        show(Output(), None, page=[*_story(pool), *_next_steps(folder)])


def _write_payments(pool: Pool, file: Path) -> None:
    """On joining, each member pays their deposit and the contributions for their cover."""
    joined = {row.member: row.joined for row in pool.members()}
    rows = [
        (f"p{number}", row.member, joined[row.member], row.due)
        for number, row in enumerate(pool.balances(as_of=pool.periods()[0].end).members, 1)
    ]
    with file.open("wb") as stream:
        write_csv(stream, Table(["payment", "member", "date", "amount"], rows))


def _story(pool: Pool) -> Iterator[str | Table]:
    terms = pool.periods()[0]
    books, fund = pool.balances(as_of=terms.end), pool.history(as_of=terms.end)
    total, red = books.total, fund.episodes[0]
    worst = max(pool.claims(), key=lambda claim: claim.payout)
    shares = {row.member: row.share for row in pool.explain(worst.claim).shares}
    yield from sentences(
        f"{terms.name} (made up): "
        f"{len(books.members)} members insure their bicycles for {terms.start.year},",
        f"with {total.deposit:,} EUR of deposits and {total.contributions:,} of contributions.",
    )
    yield ""
    yield from sentences(
        f"On {worst.date.day} {worst.date:%B} the {worst.member}'s cargo bike is stolen, "
        f"and the pool pays {worst.payout:,}.",
        "Each member bears a share by how likely they were to have a claim that large.",
        f"The fund falls {red.largest_deficit:,} into the red, "
        f"recovers on {red.last_day.day} {red.last_day:%B}, and owes",
        f"{total.interest:,} of interest. "
        f"After {len(pool.claims())} claims the year ends with {total.settlement:,} to hand back.",
    )
    yield ""
    rows = [
        (
            row.member,
            row.risk_class,
            row.contributions,
            round(shares[row.member], 2),
            row.claim_shares,
            row.interest,
            row.settlement,
        )
        for row in sorted(
            (r for r in books.members if r.member in _SHOWN), key=lambda r: r.contributions
        )
    ]
    totals = [
        f"all {len(books.members)}",
        "",
        total.contributions,
        worst.payout,
        total.claim_shares,
        total.interest,
        total.settlement,
    ]
    yield Table(
        ["member", "class", "contributed", "the theft", "all claims", "interest", "gets back"],
        rows,
        totals,
    )
    yield ""
    audit = pool.audit()
    yield (
        f"The audit of the journal's {audit.events} events "
        f"{'passed' if audit.ok else 'FAILED'}. Try next:"
    )


def _next_steps(folder: Path) -> list[str]:
    steps = {
        "status": "the pool on one screen",
        "explain c3 --member chloe": "why do I pay this?",
        "statement ada": "every line of one account",
        "replay --set loading=0.4": "what other terms would have changed",
        "risk ruin --horizon 1": "how likely was the red?",
    }
    return [
        f"  cd {quote(str(folder))}",
        *(f"  poolbook {step:<28}# {why}" for step, why in steps.items()),
    ]

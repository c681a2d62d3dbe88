"""Commands about claims."""

import click

from cli.context import open_pool, receipt_words, recording
from cli.options import When, note_option, receipt_options, report_options, when_options
from cli.output.tables import Output, show, table_of

_LOSS = "The loss, before the deductible."


@click.group()
def claim() -> None:
    """Record, correct and list claims.

    \b
    Example:
      poolbook claim add --member ada --date 2025-03-15 --amount 480.50
    """


@claim.command()
@click.option("--member", metavar="MEMBER", required=True, help="Who had the loss.")
@click.option("--date", metavar="DATE", required=True, help="The day of the loss.")
@click.option("--amount", metavar="AMOUNT", required=True, help=_LOSS)
@click.option("--id", metavar="ID", help="With an id, repeating the command is harmless.")
@click.option("--paid", metavar="DATE", help="When the pool pays it. Default: the day of the loss.")
@note_option
@receipt_options
def add(
    member: str, date: str, amount: str, id: str | None, paid: str | None, note: str, output: Output
) -> None:
    """Record a claim and share it among the members covered that day.

    \b
    Example:
      poolbook claim add --member ada --date 2025-03-15 --amount 480.50 --id c17
    """
    with recording():
        done = open_pool().add_claim(member, date, amount, id=id, paid=paid, note=note)
    words = f"Recorded claim {done.id}. The pool pays {done.payout or 0:,}."
    show(output, done, page=[receipt_words(done, words, f"Claim {done.id} is already recorded.")])


@claim.command()
@click.argument("claim", metavar="ID")
@click.option("--amount", metavar="AMOUNT", help=_LOSS)
@click.option("--date", metavar="DATE", help="The day of the loss.")
@click.option("--member", metavar="MEMBER", help="Who had the loss.")
@click.option("--paid", metavar="DATE", help="When the pool pays it.")
@click.option("--note", help="Replaces the claim's note.")
@receipt_options
def amend(claim: str, output: Output, **corrections: str | None) -> None:
    """Correct a claim, as of its date.

    \b
    Example:
      poolbook claim amend c17 --amount 408.50
    """
    with recording():
        done = open_pool().amend_claim(claim, **corrections)
    words = f"Amended claim {done.id}. The pool pays {done.payout or 0:,}."
    show(output, done, page=[receipt_words(done, words, f"Claim {done.id} already says so.")])


@claim.command()
@click.argument("claim", metavar="ID")
@click.option("--recovery", metavar="ID", help="Void only this recovery of the claim.")
@note_option
@receipt_options
def void(claim: str, recovery: str | None, note: str, output: Output) -> None:
    """Take back a claim with its recoveries, or one recovery.

    \b
    Example:
      poolbook claim void c17 --note "entered twice"
    """
    with recording():
        pool = open_pool()
        done = (
            pool.void_claim(claim, note=note)
            if recovery is None
            else pool.void_recovery(claim, recovery, note=note)
        )
    what = f"{'claim' if recovery is None else 'recovery'} {done.id}"
    show(
        output, done, page=[receipt_words(done, f"Voided {what}.", f"The {what} is already void.")]
    )


@claim.command()
@click.argument("claim", metavar="ID")
@click.option("--date", metavar="DATE", required=True, help="When the money came back.")
@click.option("--amount", metavar="AMOUNT", required=True, help="How much came back.")
@click.option(
    "--id", metavar="ID", help="The recovery's. With one, repeating the command is harmless."
)
@note_option
@receipt_options
def recover(claim: str, date: str, amount: str, id: str | None, note: str, output: Output) -> None:
    """Credit money that came back on a claim to those who bore it.

    \b
    Example:
      poolbook claim recover c17 --date 2025-05-02 --amount 120 --note "bike found"
    """
    with recording():
        done = open_pool().recover(claim, date, amount, id=id, note=note)
    words = f"Recorded recovery {done.id} on claim {claim}."
    show(
        output, done, page=[receipt_words(done, words, f"Recovery {done.id} is already recorded.")]
    )


@claim.command("list")
@click.option("--member", metavar="MEMBER", help="Only this member's.")
@click.option("--search", metavar="TEXT", default="", help="Part of an id, member, date or note.")
@when_options
@report_options
def list_claims(member: str | None, search: str, when: When, output: Output) -> None:
    """List the claims of a period.

    \b
    Example:
      poolbook claim list --member ada
    """
    claims = open_pool().claims(member=member, search=search, **when)
    columns = ["claim", "member", "date", "amount", "payout", "recovered", "paid", "basis", "note"]
    show(output, {"claims": claims}, table_of(claims, columns))

"""The commands of `claim` for its photos and receipts."""

import click

from cli.context import open_pool, receipt_words, recording
from cli.options import When, note_option, receipt_options, report_options, when_options
from cli.output.tables import Output, show, table_of
from ledger.values.errors import Refusal
from ledger.values.files import replacing


@click.command()
@click.argument("claim", metavar="ID")
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@click.option("--id", metavar="ID", help="The attachment's, if there is one file.")
@receipt_options
def attach(claim: str, files: tuple[str, ...], id: str | None, output: Output) -> None:
    """Add photos or receipts to a claim: JPEG, PNG, WebP, HEIC or PDF.

    \b
    Example:
      poolbook claim attach c18 frame.jpg receipt.pdf
    """
    if id is not None and len(files) > 1:
        raise Refusal("--id names one attachment, so give one file with it.")
    with recording():
        if len(files) == 1:
            done = open_pool().attach_file(claim, files[0], id=id)
            words = f"Attached the file to claim {claim}, as {done.id}."
        else:
            done = open_pool().attach_files(claim, files)
            words = f"Attached {done.events} of {len(files)} files to claim {claim}."
    show(output, done, page=[receipt_words(done, words, f"Claim {claim} already has that.")])


@click.command()
@click.argument("attachment", metavar="ATTACHMENT")
@note_option
@receipt_options
def detach(attachment: str, note: str, output: Output) -> None:
    """Take a file off its claim. Only `member forget` erases it.

    \b
    Example:
      poolbook claim detach attachment-41 --note "the wrong bike"
    """
    with recording():
        done = open_pool().detach_file(attachment, note=note)
    show(output, done, page=[receipt_words(done, f"Took off {done.id}.", "It is off already.")])


@click.command()
@click.argument("claim", metavar="ID")
@when_options
@report_options
def attachments(claim: str, when: When, output: Output) -> None:
    """List the photos and receipts on a claim.

    \b
    Example:
      poolbook claim attachments c18
    """
    rows = open_pool().attachments(claim, as_of=when["as_of"], known_at=when["known_at"])
    columns = ["attachment", "added", "name", "media_type", "size_bytes", "erased"]
    show(output, {"attachments": rows}, table_of(rows, columns))


@click.command("save-attachment")
@click.argument("attachment", metavar="ATTACHMENT")
@click.argument("file", metavar="FILE")
def save_attachment(attachment: str, file: str) -> None:
    """Write an attached photo or receipt to a file.

    \b
    Example:
      poolbook claim save-attachment attachment-41 frame.jpg
    """
    found = open_pool().attached_file(attachment)
    with replacing(file) as stream:
        stream.write(found.content)
    click.echo(f"Wrote {len(found.content):,} bytes of {found.media_type}.", err=True)


FILE_COMMANDS = [attach, detach, attachments, save_attachment]

"""A file of members, claims or payments: first a dry run, and then the very same bytes."""

from typing import Annotated, Any, cast

from fastapi import Depends, Request, Response
from starlette.datastructures import UploadFile

from cli.context import reshared
from cli.output.words import count
from cli.web.api.shapes import pairs
from cli.web.gate import TREASURER, UPLOAD_BYTES, router_for
from cli.web.pages.forms import Entries, Outcome, Sent, record, show_form
from cli.web.site import digest
from cli.web.visitor import Caller, Visitor
from ledger import Pool, Refusal
from ledger.imports.formats import Upload
from ledger.imports.kinds import FileKind
from ledger.imports.results import Imported

treasurer = router_for(TREASURER, body_bytes=UPLOAD_BYTES)
ROUTERS = [treasurer]

_CHOICES = {"date_order": ("dmy", "mdy", "ymd"), "decimal": (".", ",")}


async def _chosen(request: Request) -> Upload | None:
    file = (await request.form()).get("file")
    if isinstance(file, UploadFile) and file.filename:
        return Upload(file.filename, await file.read())
    return None


def _lines(text: str) -> list[str]:
    return [line for line in text.splitlines() if line.strip()]


def _import(caller: Visitor, pool: Pool, sent: Entries, *, dry_run: bool) -> Imported:
    upload = caller.site.held((caller.token.id, sent["held"]))
    if upload is None:
        raise Refusal("choose the file again." if sent["held"] else "choose a file.")
    options: dict[str, Any] = {
        name: sent[name] or None
        for name in (*_CHOICES, "effective", "encoding", "sheet", "since", "until")
    }
    for name, choices in _CHOICES.items():
        if options[name] not in (None, *choices):
            raise Refusal(f"{name} must be one of: {' '.join(choices)}")
    return pool.import_file(
        cast(FileKind, sent["kind"]),
        upload,
        update=bool(sent["update"]),
        dry_run=dry_run,
        columns=pairs(_lines(sent["columns"]), "column", "amount=Payment", may_be_empty=True),
        constants=pairs(_lines(sent["constants"]), "set", "member=m01"),
        **options,
    )


@treasurer.get("/record/file")
def file_form(request: Request, caller: Caller) -> Response:
    return show_form(request, caller, "file", {"kind": "claims"})


@treasurer.post("/record/file")
def record_file(
    request: Request, caller: Caller, sent: Sent, chosen: Annotated[Upload | None, Depends(_chosen)]
) -> Response:
    if chosen:
        sent.update(held=digest(chosen.content), name=chosen.name)
        caller.site.hold((caller.token.id, sent["held"]), chosen)

    def write(pool: Pool) -> Outcome:
        done = _import(caller, pool, sent, dry_run=False)
        words = (
            f"Recorded {count(done.new, 'new row')} and {count(done.corrected, 'correction')} "
            f"from {sent['name']}.{reshared(done.reshared)}"
        )
        return Outcome(words, done.warnings, f"/{done.kind}", "file")

    try:
        if sent["step"] == "record":
            return record(caller, "file", sent, write)
        preview = _import(caller, caller.site.writer, sent, dry_run=True)
    except Refusal as refusal:
        return show_form(request, caller, "file", sent, refusal)
    return show_form(request, caller, "file", sent, preview=preview)

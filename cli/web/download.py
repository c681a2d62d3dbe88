"""The journal as a file, for an auditor who would check it elsewhere."""

from collections.abc import Iterator
from contextlib import ExitStack
from tempfile import TemporaryFile
from typing import BinaryIO, cast

from fastapi.responses import StreamingResponse

from cli.web.site import Site

JSON_LINES = "application/x-ndjson"

_PIECE_BYTES = 2**20


def journal_download(site: Site, *, details: bool = True) -> StreamingResponse:
    """It is written out first, so that a slow download holds up nobody else."""
    with ExitStack() as stack:
        file = stack.enter_context(TemporaryFile())
        head = site.slow.pool.export_journal(cast(BinaryIO, file), details=details)
        stack.pop_all()

    def pieces() -> Iterator[bytes]:
        with file:
            file.seek(0)
            while piece := file.read(_PIECE_BYTES):
                yield piece

    headers = {
        "content-length": str(file.tell()),
        "content-disposition": f'attachment; filename="journal-{head.seq}.jsonl"',
    }
    return StreamingResponse(pieces(), headers=headers, media_type=JSON_LINES)

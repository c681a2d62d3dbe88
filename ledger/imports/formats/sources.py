"""The bytes of a file or an upload, up to a limit."""

import io
import os
from pathlib import Path

from ledger.imports.formats.records import Source, Upload
from ledger.values.errors import Refusal

_PIECE_BYTES = 2**20


def load(source: Source, limit_bytes: int) -> Upload:
    """The content of `source`, under a name that is safe to print."""
    given = source.name if isinstance(source, Upload) else os.fspath(source)
    name = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in given[-300:])
    too_large = Refusal(f"{name} is larger than the limit of {limit_bytes:,} bytes.")
    if isinstance(source, Upload):
        if len(source.content) > limit_bytes:
            raise too_large
        return Upload(name, source.content)

    content = io.BytesIO()
    try:
        with Path(source).open("rb") as file:
            if os.fstat(file.fileno()).st_size > limit_bytes:
                raise too_large
            while piece := file.read(_PIECE_BYTES):  # a pipe does not know its size
                content.write(piece)
                if content.tell() > limit_bytes:
                    raise too_large
    except FileNotFoundError:
        raise Refusal(f"{name} does not exist.") from None
    except IsADirectoryError:
        raise Refusal(f"{name} is a folder, not a file.") from None
    except OSError as error:
        raise Refusal(f"{name} cannot be read: {error.strerror}.") from None
    except ValueError:
        raise Refusal(f"{name} is not a possible file name.") from None
    return Upload(name, content.getvalue())

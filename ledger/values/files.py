"""Writing a file whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from ledger.values.errors import Refusal

_SQLITE_MARK = b"SQLite format 3\0"


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """What is written takes the file's place only when the block ends well. Never a ledger's."""
    target = Path(os.path.realpath(path))
    if Path(path).exists() and not target.is_file():  # a pipe or a device; open refuses a folder
        with Path(path).open("wb") as stream:
            yield stream
        return
    partial = target.with_name(f".{target.name[:100]}.{os.getpid()}.partial")
    try:
        if is_database(target):
            raise Refusal(f"{path} is a database, and will not be overwritten.")
        with partial.open("wb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        partial.replace(target)
    except OSError as error:
        raise Refusal(f"{path} cannot be written: {error.strerror or error}.") from None
    finally:
        if partial.parent.is_dir():
            partial.unlink(missing_ok=True)


def is_database(path: Path) -> bool:
    if not path.is_file():
        return False
    # An open ledger has this file beside it. Opening and closing the ledger's own file here would
    # release the locks that SQLite holds on it in this process.
    if path.with_name(f"{path.name}-wal").exists() or path.name.endswith(("-wal", "-shm")):
        return True
    with path.open("rb") as stream:
        return stream.read(len(_SQLITE_MARK)) == _SQLITE_MARK

"""A spool: a temporary file for bytes that are bulky and seldom read, such as a million shares.

The first megabytes stay in memory, so only a very large pool opens a file. It has no name, and is
gone when the process is. Personal details never go there. If the disk has no room, the bytes stay
in memory after all.
"""

import tempfile
import threading
import weakref
from collections.abc import Callable
from functools import partial
from typing import BinaryIO

from ledger.values.errors import StorageFailure

BYTES_IN_MEMORY = 24 * 2**20


class Spool:
    """Threads may share one."""

    def __init__(self) -> None:
        self._size = 0
        self._file: BinaryIO | None = None
        self._lock = threading.Lock()

    def put(self, content: bytes) -> Callable[[], bytes]:
        """Returns a function that gives the content back."""
        self._size += len(content)
        if self._size > BYTES_IN_MEMORY:
            try:
                return partial(self._read, self._write(content), len(content))
            except OSError:
                pass
        return lambda: content

    def _write(self, content: bytes) -> int:
        with self._lock:
            if self._file is None:
                self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
                weakref.finalize(self, self._file.close)
            start = self._file.seek(0, 2)
            if self._file.write(content) != len(content):
                raise OSError("the disk is full")
            return start

    def _read(self, start: int, length: int) -> bytes:
        assert self._file is not None
        with self._lock:
            self._file.seek(start)
            content = self._file.read(length)
        if len(content) != length:
            raise StorageFailure("A temporary file could not be read back.")
        return content

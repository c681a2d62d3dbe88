"""A process that file modes bind, even where the tests run as root, and ledgers after a crash."""

import ctypes
import os
import shutil
import sys
import tempfile
from pathlib import Path

import pytest

from ledger import Pool, Refusal
from tests.storage.ledgers import small_pool
from tests.storage.writers import write

_CAPABILITIES_VERSION_3 = 0x20080522


def crashed(path, companions=("-wal", "-shm")):
    """Leaves at `path` the files of a writer that died, whose three claims are only in the log."""
    with tempfile.TemporaryDirectory() as folder:
        live = Path(folder, "live.db")
        small_pool(live).close()
        with Pool.open(live) as pool:
            for number in range(3):
                write(pool, f"c-{number}")
            for suffix in ("", *companions):
                shutil.copy(f"{live}{suffix}", f"{path}{suffix}")
    return path


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir() if file.is_file()}


def obey(pipe):
    """Runs each `function(state, *arguments)` that it is sent. A refusal is its answer."""
    if os.geteuid() == 0:  # without its capabilities, root is only the files' owner
        header, none = (ctypes.c_uint32 * 2)(_CAPABILITIES_VERSION_3, 0), (ctypes.c_uint32 * 6)()
        assert ctypes.CDLL(None).capset(header, none) == 0
    state = {}
    while True:
        function, arguments = pipe.recv()
        try:
            pipe.send(function(state, *arguments))
        except (Refusal, OSError) as refusal:
            pipe.send(f"{type(refusal).__name__}: {refusal}")


def unprivileged(start):
    """Returns a function that calls `function(state, *arguments)` in such a process."""
    if os.geteuid() == 0 and sys.platform != "linux":
        pytest.skip("root ignores file modes, and only Linux lets it give that up")
    _, pipe = start(obey)

    def call(function, *arguments):
        pipe.send((function, arguments))
        return pipe.recv()

    return call

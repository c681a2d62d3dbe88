import io
import multiprocessing

import pytest

from ledger import Pool
from tests.storage.ledgers import exported, small_pool, tell_story


@pytest.fixture(scope="session")
def story(tmp_path_factory):
    """The exported journal of a pool to which everything has happened."""
    with small_pool(tmp_path_factory.mktemp("story") / "pool.db") as pool:
        tell_story(pool)
        return exported(pool)


@pytest.fixture
def told(location, story):
    """The place of a ledger that holds the story."""
    Pool.restore(location, io.BytesIO(story)).close()
    return location


@pytest.fixture
def pool(location):
    with small_pool(location) as pool:
        yield pool


@pytest.fixture
def start():
    """Starts `function(pipe, *arguments)` in a process. Returns it and our end of the pipe."""
    context = multiprocessing.get_context("forkserver")
    # Imported once and not in each process, which then starts in milliseconds.
    context.set_forkserver_preload(["pytest", "tests.storage.writers"])
    processes = []

    def start(function, *arguments):
        ours, theirs = context.Pipe()
        process = context.Process(target=function, args=(theirs, *arguments))
        process.start()
        theirs.close()
        processes.append(process)
        return process, ours

    yield start
    for process in processes:
        process.kill()
        process.join()

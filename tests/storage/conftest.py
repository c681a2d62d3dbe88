import multiprocessing

import pytest

from tests.storage.ledgers import small_pool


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

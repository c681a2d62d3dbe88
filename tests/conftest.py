"""Places for ledgers, on both databases."""

import os
from itertools import count

import pytest

from tests.postgres_server import Unavailable, running_server


@pytest.fixture(scope="session")
def postgres():
    """One server for each test process, started when a test first needs it."""
    try:
        with running_server(durable=False) as server:
            yield server
    except Unavailable as reason:
        (pytest.fail if os.environ.get("POOLBOOK_TEST_NO_SKIPS") else pytest.skip)(str(reason))


@pytest.fixture(scope="session", params=["sqlite", "postgresql"])
def new_location(request, tmp_path_factory):
    """Each call gives a fresh, empty place for `Pool.create` or `--db`, as text."""
    if request.param == "postgresql":
        return request.getfixturevalue("postgres").new_schema
    folder, numbers = tmp_path_factory.mktemp("ledgers"), count(1)
    return lambda: str(folder / f"pool-{next(numbers)}.db")


@pytest.fixture
def location(new_location):
    return new_location()

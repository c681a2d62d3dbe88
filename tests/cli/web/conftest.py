from contextlib import closing

import pytest

from tests.cli.web.serving import make_pool, serving
from tests.cli.web.surfing import Surfer


def _served(folder):
    with serving(make_pool(folder / "pool.db"), folder / "pool.db") as served:
        yield served


@pytest.fixture(scope="session")
def shared(tmp_path_factory):
    """For tests that record nothing."""
    yield from _served(tmp_path_factory.mktemp("web"))


@pytest.fixture
def served(tmp_path):
    yield from _served(tmp_path)


@pytest.fixture
def surfer(served):
    with closing(Surfer(served.link("treasurer"))) as signed_in:
        yield signed_in

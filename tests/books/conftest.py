import pytest

from tests.books.pools import three_claims


@pytest.fixture
def db(tmp_path):
    return tmp_path / "pool.db"


@pytest.fixture
def pool(db):
    """Whatever a test does to it, it must pass its audit afterwards."""
    with three_claims(db) as pool:
        yield pool
        assert pool.audit().findings == ()

import pytest

from tests.mail.pools import club
from tests.mail.post_office import post_office


@pytest.fixture
def office(tmp_path):
    with post_office(tmp_path) as office:
        yield office


@pytest.fixture
def pool(db):
    with club(db) as pool:
        yield pool

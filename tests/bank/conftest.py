import pytest

from tests.bank.statements import POOL, iban_of
from tests.pools import empty_pool


@pytest.fixture
def club(db):
    """Ada, Bob and Cy pay 500 a year each. Cy has no IBAN. It must pass its audit afterwards."""
    with empty_pool(db, bank={"iban": POOL}, interest={"force": 0}, settlement="account") as pool:
        pool.add_member("ada", "bike", 1, name="Ada Ångström", iban=iban_of(1))
        pool.add_member("bob", "bike", 1, name="Bob Brown", iban=iban_of(2))
        pool.add_member("cy", "bike", 1, name="Cy Clark")
        yield pool
        assert pool.audit().findings == ()

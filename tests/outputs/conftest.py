import pytest

from tests.outputs.pools import PARTNERS, awkward_pool, messy_pool

KINDS = {
    "plain": {},
    "partners": PARTNERS,
    "yen": {"currency": "JPY", "sharing": "equal", "settlement": "account"},
    "dinar": {"currency": "KWD", "sharing": "expected-loss"},
}


@pytest.fixture(scope="session")
def messy_pools(tmp_path_factory):
    """Tests share these, and only read them."""
    folder = tmp_path_factory.mktemp("messy")
    pools = {
        kind: messy_pool(folder / f"{kind}.db", seed, **changes)
        for seed, (kind, changes) in enumerate(KINDS.items())
    }
    yield pools
    for pool in pools.values():
        pool.close()


@pytest.fixture(params=KINDS)
def messy(request, messy_pools):
    return messy_pools[request.param]


@pytest.fixture(scope="session")
def awkward(tmp_path_factory):
    with awkward_pool(tmp_path_factory.mktemp("awkward") / "pool.db") as pool:
        yield pool

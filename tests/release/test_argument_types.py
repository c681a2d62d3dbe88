"""An argument of the wrong type gives a TypeError or a refusal, never a fault from deep inside."""

import inspect
import shutil
import traceback
from collections.abc import Iterator

import numpy as np
import pytest

import allocation
import ledger
from ledger import Pool, Refusal, Risk
from tests.pools import TERMS, TODAY, three_claims

WRONG = [object(), None, 7, 2.5, b"x", [1], {1: 2}, "text"]
LAW = allocation.make_law({"law": "exponential", "mean": 400})
PAYOUT = allocation.Payout(LAW)
ONE = np.ones(1)
COVER = {
    "payouts": [PAYOUT],
    "members": 1,
    "member": np.zeros(1, int),
    "profile": np.zeros(1, int),
    "frequency": ONE,
    "start": 0 * ONE,
    "stop": ONE,
}
# A fitting value for each required argument, by its name.
MATHEMATICS = COVER | {
    "law": LAW,
    "spec": {"law": "fixed", "amount": 5},
    "profiles": allocation.Profiles([PAYOUT]),
    "frequencies": np.ones((1, 1)),
    "cover": allocation.Cover(**COVER),
    "generator": np.random.default_rng(1),
    "times": np.array([0, 1.0]),
    **dict.fromkeys(["amounts", "exposures", "totals", "funds_open", "funds_close", "parts"], ONE),
    "claims": 2 * ONE,
    "time": 1.0,
    "low": 1.0,
    "high": 2.0,
    "rate": 0.001,
    "power": 2,
    "size": 3,
    "no_sabotage": True,
}
BOOKS = {
    "member": "m1",
    "claim": "c1",
    "payment": "p1",
    "recovery": "r1",
    "id": "1",
    "date": "2025-11-01",
    "through": "2025-01-02",
    "amount": 5,
    "frequency": 1,
    "risk_class": "bike",
    "reference": "2025-02-10/1",
    "role": "auditor",
    "actor": "me",
    "kind": "members",
    "source": "members.csv",
    "members": "members.csv",
    "terms": TERMS,
    "exposure": "members.csv",
    "claims": "claims.csv",
    "value": 1,
    "location": "other.db",
    "file": "file",
    "key": "key",
    "checkpoint": "file",
    "backup": "b",
}


def callables(package):
    for name in package.__all__:
        thing = getattr(package, name)
        if not (inspect.isclass(thing) and issubclass(thing, Exception | Pool | Risk)):
            yield name
        if thing in (Pool, Risk, allocation.Payout):
            for method, _ in inspect.getmembers(
                thing, lambda m: inspect.isroutine(m) and callable(m)
            ):
                if not method.startswith("_"):
                    yield f"{name}.{method}"


def faults(function, fitting, allowed):
    parameters = inspect.signature(function).parameters.values()
    named = [p for p in parameters if p.kind is not p.VAR_KEYWORD]
    usual = {p.name: fitting.get(p.name, "1") for p in named if p.default is p.empty}
    for parameter in named:
        for wrong in WRONG:
            try:
                result = function(**usual | {parameter.name: wrong})
                if isinstance(result, Iterator):
                    list(result)
                if isinstance(result, Pool):
                    result.close()
            except (TypeError, *allowed):
                pass
            except Exception as error:
                place = traceback.extract_tb(error.__traceback__)[-1]
                yield f"{parameter.name}={wrong!r}: {error!r} at {place.filename}:{place.lineno}"


@pytest.mark.parametrize("name", list(callables(allocation)))
def test_the_mathematics(name):
    owner, _, method = name.partition(".")
    function = getattr(PAYOUT, method) if method else getattr(allocation, owner)
    with np.errstate(all="ignore"):
        assert list(faults(function, MATHEMATICS, [ValueError])) == []


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    folder = tmp_path_factory.mktemp("model")
    with three_claims(folder / "pool.db", interest={"force": 0}, settlement="account") as pool:
        pool.add_payment("m1", "2025-01-05", 10, id="p1")
    (folder / "members.csv").write_text("member,class,frequency\nm1,bike,1\n")
    (folder / "claims.csv").write_text("member,date,amount\nm1,2025-01-05,10\n")
    return folder


@pytest.mark.parametrize("name", list(callables(ledger)))
def test_the_ledger(name, model, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(model, tmp_path / "folder"))
    owner, _, method = name.partition(".")
    with Pool.open("pool.db", today=lambda: TODAY.replace(year=2025, month=12)) as pool:
        function = getattr(ledger, owner)
        if method:
            function = getattr(pool if owner == "Pool" else pool.risk(period=1), method)
        assert list(faults(function, BOOKS, [Refusal])) == []

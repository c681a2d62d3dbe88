"""Default probability against deposit and against pool size, for drawing."""

import math
from typing import NamedTuple

import numpy as np

from allocation.arrays import FloatArray
from allocation.solvency.accounts import Accounts
from allocation.solvency.bounds import Bounds, bounds
from allocation.solvency.capital import deposits_needed
from ledger.risk.question import Question

_POINTS = 41
_SIZES = 25


class MemberCurves(NamedTuple):
    member: str
    balance: float
    deposits: FloatArray
    pooled: FloatArray
    alone: FloatArray


class FundCurves(NamedTuple):
    """The bound and the approximation are for the horizon, and NaN where there is none."""

    balance: float
    deposits: FloatArray
    probability: FloatArray
    bound: FloatArray
    approximation: FloatArray


class SizeCurves(NamedTuple):
    member: str
    members_now: int
    members: FloatArray
    fund: FloatArray
    pooled: FloatArray
    alone: float


def _reach(account: Accounts, horizon: float, probability: float) -> float:
    """A deposit that brings default down to `probability`, or else some years of claims."""
    needed = float(deposits_needed(account, horizon, probability)[0])
    return needed if 0 < needed < math.inf else 5 * float(account.expected[0]) or 1.0


def _along(account: Accounts, deposits: FloatArray, horizon: float) -> FloatArray:
    return account.with_deposits(deposits).default_probability(horizon).value


def member_curves(question: Question) -> MemberCurves:
    """For the first member asked about, with as many points for the steep curve as for the flat."""
    first, horizon = question.everyone[:1], question.horizon
    both, balance = question.model.pooled_and_alone(first), float(question.plan.balance[first[0]])
    at_zero = [float(_along(account, np.zeros(1), horizon)[0]) for account in both]
    near, far = sorted(
        _reach(a, horizon, p / 30 or 1.0) for a, p in zip(both, at_zero, strict=True)
    )
    far = max(far, 1.2 * balance)
    deposits = np.union1d(np.linspace(0, near, _POINTS), np.geomspace(near, far, _POINTS))
    pooled, alone = (_along(account, deposits, horizon) for account in both)
    return MemberCurves(question.plan.members[first[0]], balance, deposits, pooled, alone)


def fund_curves(question: Question, down_to: float) -> FundCurves:
    """The fund's chance of default against its deposits, until it falls to `down_to`."""
    fund, horizon = question.model.fund, question.horizon
    far = max(_reach(fund, horizon, down_to), 1.1 * question.plan.fund)
    deposits = np.linspace(0.0, far, _POINTS, dtype=np.float64)
    table = dict(zip(Bounds._fields, bounds(fund.with_deposits(deposits), horizon), strict=True))
    bound, approximation = (
        ("lundberg_bound", "cramer_lundberg")
        if horizon == math.inf
        else ("horizon_bound", "horizon_approximation")
    )
    exact = _along(fund, deposits, horizon)
    return FundCurves(question.plan.fund, deposits, exact, table[bound], table[approximation])


def size_curves(question: Question) -> SizeCurves:
    """The chance of default against the size of the pool."""
    first, count = question.everyone[:1], len(question.plan.members)
    sizes = np.union1d(np.geomspace(max(count / 30, 1), 30 * count, _SIZES).round(), [count])
    pooled, alone = question.model.pooled_and_alone(first)
    fund, member = (
        account.in_pools_of(sizes / count).default_probability(question.horizon).value
        for account in (question.model.fund, pooled)
    )
    lone = float(alone.default_probability(question.horizon).value[0])
    return SizeCurves(question.plan.members[first[0]], count, sizes, fund, member, lone)

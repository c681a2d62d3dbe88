"""Pool's methods that make what leaves the pool: statements, lists of payments and exports."""

from ledger.pool.base import PoolBase


class Outputs(PoolBase):
    pass

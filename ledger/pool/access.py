"""Pool's methods for who may use the pages and the HTTP API."""

from ledger.pool.base import PoolBase


class Access(PoolBase):
    pass

"""The books of a mutual insurance pool. Start with `Pool.create` or `Pool.open`."""

from ledger.errors import Refusal
from ledger.pool import Pool
from ledger.results import to_json

__all__ = ["Pool", "Refusal", "to_json"]

"""The books of a mutual insurance pool. Start with `Pool.create` or `Pool.open`."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ledger.audit import audit_journal
    from ledger.checkpoints import make_key, verify_checkpoint
    from ledger.errors import Refusal
    from ledger.fit import FitOptions, fit_files
    from ledger.pool import Pool
    from ledger.reading import ReadOptions
    from ledger.results import to_json
    from ledger.risk import Risk

__all__ = [
    "FitOptions",
    "Pool",
    "ReadOptions",
    "Refusal",
    "Risk",
    "audit_journal",
    "fit_files",
    "make_key",
    "to_json",
    "verify_checkpoint",
]

_MODULES = {
    "FitOptions": "fit",
    "Pool": "pool",
    "ReadOptions": "reading",
    "Refusal": "errors",
    "Risk": "risk",
    "audit_journal": "audit",
    "fit_files": "fit",
    "make_key": "checkpoints",
    "to_json": "results",
    "verify_checkpoint": "checkpoints",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Imports on first use, so that a command loads only what it needs."""
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"ledger.{_MODULES[name]}"), name)

"""Terms and members for a coming year, estimated from past exposure and claims."""

from ledger.fit.from_books import fit_books
from ledger.fit.from_claims import fit_claims
from ledger.fit.from_files import fit_files
from ledger.fit.history import FitOptions
from ledger.fit.quoting import Quote, quote
from ledger.fit.results import Backtest, ClassFit, Fit, MemberFit

__all__ = [
    "Backtest",
    "ClassFit",
    "Fit",
    "FitOptions",
    "MemberFit",
    "Quote",
    "fit_books",
    "fit_claims",
    "fit_files",
    "quote",
]

"""Terms and members for a coming year, estimated from past exposure and claims."""

from ledger.fit.from_books import fit_books
from ledger.fit.from_files import fit_files
from ledger.fit.history import FitOptions
from ledger.fit.results import Backtest, ClassFit, Fit, MemberFit

__all__ = ["Backtest", "ClassFit", "Fit", "FitOptions", "MemberFit", "fit_books", "fit_files"]

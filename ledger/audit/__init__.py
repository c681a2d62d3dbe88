"""Checks a journal, trusting nothing but the journal."""

from ledger.audit.examination import Audit, Examination, Finding
from ledger.audit.remarks import Remark

__all__ = ["Audit", "Examination", "Finding", "Remark"]

"""Checks a journal, trusting nothing but the journal."""

from ledger.audit.examination import Audit, Examination, Finding
from ledger.audit.remarks import Remark
from ledger.audit.sources import audit_journal, audit_location

__all__ = ["Audit", "Examination", "Finding", "Remark", "audit_journal", "audit_location"]

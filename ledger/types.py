"""The types that Pool's methods return, for annotations. Importing this loads them all."""

from ledger.audit import Audit
from ledger.bank.assigning import BankPart
from ledger.bank.matching import Matching
from ledger.books.draft import Receipt
from ledger.exports.sepa import SepaFile
from ledger.imports.results import BankImport, Imported
from ledger.journal.chain import Head
from ledger.periods.writes import Accrual
from ledger.reports.attachments import AttachedFile, Attachment
from ledger.reports.balances import Balance, Balances
from ledger.reports.claim_list import ClaimRecord
from ledger.reports.corrections import Amendment, Undone
from ledger.reports.dues import Arrears, PaymentList
from ledger.reports.effects import Rehearsal
from ledger.reports.explanation import Explanation
from ledger.reports.history import History
from ledger.reports.invoices import Invoice, Invoices
from ledger.reports.lists import MemberRecord, PaymentRecord
from ledger.reports.log import LogEntry
from ledger.reports.member_entry import MemberEntry
from ledger.reports.own_terms import OwnTerms
from ledger.reports.published import Publication
from ledger.reports.reconciliation import BankLine, Reconciliation
from ledger.reports.replay import Replay
from ledger.reports.settlement import Settlement
from ledger.reports.statement import Statement
from ledger.reports.status import Status
from ledger.terms.model import Terms

__all__ = [
    "Accrual",
    "Amendment",
    "Arrears",
    "AttachedFile",
    "Attachment",
    "Audit",
    "Balance",
    "Balances",
    "BankImport",
    "BankLine",
    "BankPart",
    "ClaimRecord",
    "Explanation",
    "Head",
    "History",
    "Imported",
    "Invoice",
    "Invoices",
    "LogEntry",
    "Matching",
    "MemberEntry",
    "MemberRecord",
    "OwnTerms",
    "PaymentList",
    "PaymentRecord",
    "Publication",
    "Receipt",
    "Reconciliation",
    "Rehearsal",
    "Replay",
    "SepaFile",
    "Settlement",
    "Statement",
    "Status",
    "Terms",
    "Undone",
]

"""Statements, invoices and sign-in links by e-mail, to each member at most once.

Nothing here touches the journal. The table `deliveries` remembers who has had which mailing.
"""

from ledger.mail.results import Delivery, Mailing, MailKind
from ledger.mail.server import MailServer

__all__ = ["Delivery", "MailKind", "MailServer", "Mailing"]

"""The terms' `[bank]`: the pool's account, for invoices, SEPA files and statements."""

import re
from collections.abc import Mapping

from ledger.terms.model import BankTerms
from ledger.values.errors import Refusal, quoted
from ledger.values.iban import as_iban
from ledger.values.parsing import as_text

_BIC = re.compile("[A-Z0-9]{4}[A-Z]{2}[A-Z0-9]{2}([A-Z0-9]{3})?")


def bank_terms(table: Mapping[str, object]) -> BankTerms:
    """Refuses an IBAN or a BIC that cannot be one."""
    bic = as_text(table.get("bic", ""), "bic").replace(" ", "").upper()
    if bic and not _BIC.fullmatch(bic):
        raise Refusal(f"bic {quoted(bic)} must have 8 or 11 letters and digits, as COBADEFF has.")
    return BankTerms(as_iban(table["iban"]), bic, as_text(table.get("name", ""), "name"))

"""The chart of accounts, from the pool's side. docs/statements.md explains each account.

A balance is debits less credits, so what the pool owes is negative. A name that holds `{period}`
or `{member}` stands for one account for each.
"""

from typing import NamedTuple


class Account(NamedTuple):
    """Named as in the Beancount export."""

    name: str

    @property
    def of_members(self) -> bool:
        """Whether each member has one."""
        return "{member}" in self.name

    @property
    def of_periods(self) -> bool:
        """Whether each period has one."""
        return "{period}" in self.name


CASH = Account("Assets:Cash")
DUE = Account("Assets:Due:{member}")
REINSURER_OWES = Account("Assets:Reinsurer")
GUARANTOR_OWES = Account("Assets:Guarantor")

MEMBERS_ACCOUNT = Account("Liabilities:Accounts:Period-{period}:{member}")
CLAIMS_PAYABLE = Account("Liabilities:Claims:Payable")
CLAIMS_REINSURED = Account("Liabilities:Claims:Reinsured")
OWED_TO_LENDER = Account("Liabilities:Lender")
OWED_TO_REINSURER = Account("Liabilities:Reinsurer")
OWED_TO_GUARANTOR = Account("Liabilities:Guarantor")

SETTLED = Account("Equity:Settled:Period-{period}")

CLAIMS_TO_SHARE = Account("Expenses:Claims:Period-{period}")

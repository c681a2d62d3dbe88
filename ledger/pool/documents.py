"""Pool's methods for the annual report and for PDF."""

import os
from typing import TYPE_CHECKING, BinaryIO

from ledger.books.books import PeriodLike, View
from ledger.pool.base import PoolBase
from ledger.values.files import writing_to
from ledger.values.parsing import DateLike

if TYPE_CHECKING:
    from ledger.documents.pdf import Printable
    from ledger.reports.annual import AnnualReport


class Documents(PoolBase):
    """None of these records anything."""

    def annual_report(
        self,
        *,
        as_of: DateLike | None = None,
        known_at: int | None = None,
        period: PeriodLike | None = None,
    ) -> "AnnualReport":
        """The year for the general meeting, naming no member; by default, the last that ended."""
        from ledger.reports.annual import annual_report, period_to_report

        with self._view(as_of, known_at, period) as (books, chosen, date):
            chosen = period_to_report(books, date) if period is None else chosen
            return annual_report(View(books, chosen, date))

    def write_pdf(
        self, document: "Printable", file: str | os.PathLike[str] | BinaryIO
    ) -> tuple[str, ...]:
        """Writes a statement, an invoice, all invoices or an annual report. Needs the `pdf` extra.

        Returns warnings about letters that no font has.
        """
        from ledger.documents.pdf import pdf_of

        content, warnings = pdf_of(document)
        with writing_to(file) as stream:
            stream.write(content)
        return warnings

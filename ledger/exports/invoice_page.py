"""Invoices as one printable file, a sheet each, which needs no other file and runs no script."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from ledger.bank.references import in_fours
from ledger.exports.html import template_named
from ledger.reports.invoices import Invoice

if TYPE_CHECKING:
    from segno import QRCode


def qr_code(text: str) -> "QRCode":
    """The code of an invoice's `qr`, with the error correction that its standard fixes."""
    import segno

    return segno.make_qr(text.encode(), error="m", boost_error=False)


def _svg(text: str) -> str:
    return str(qr_code(text).svg_inline(omitsize=True, light="#fff", title="QR code to pay"))


def invoices_html(invoices: Sequence[Invoice]) -> Iterator[str]:
    """The page in pieces, so that many invoices are never held whole."""
    return template_named("invoice.html").generate(invoices=invoices, svg=_svg, in_fours=in_fours)

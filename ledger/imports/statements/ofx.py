"""OFX statements of a bank account or a card: version 1 (SGML) and version 2 (XML).

Banks mix the two, so neither is parsed as what it claims to be. A value is the text after its tag,
whether the tag is closed or not, and only the aggregates that matter are looked for. `FITID` may
repeat or be empty, and is not read. OFX states no opening balance.
"""

import html
import re
from collections.abc import Iterator

from ledger.imports.statements.model import (
    Entry,
    Statement,
    compact,
    one_line,
    read_amount,
    read_day,
)
from ledger.values.errors import Refusal

_VALUE = re.compile(r"<([A-Za-z0-9.]{1,40})>([^<]*)")
_OPAQUE = re.compile(r"<!\[CDATA\[(.*?)(?:\]\]>|\Z)|<!--.*?(?:-->|\Z)", re.DOTALL)
_ENTITY = re.compile(r"&(?:amp|lt|gt|quot|apos|nbsp|#[0-9]{1,7}|#x[0-9a-fA-F]{1,6});")
_OUTGOING = ("DEBIT", "FEE", "SRVCHG", "DIRECTDEBIT")


def read_ofx(name: str, text: str) -> list[Statement]:
    """Every statement of a file."""
    text = _OPAQUE.sub(lambda found: html.escape(found[1] or ""), text)
    if re.search("<!(DOCTYPE|ENTITY)", text, re.IGNORECASE):
        raise Refusal(f"{name} declares a document type, which no bank statement does.")
    if not re.search("</OFX>", text, re.IGNORECASE):
        raise Refusal(f"{name} is cut short: it does not end in </OFX>. Download it again.")
    blocks = list(_aggregates(text, "(?:CC)?STMTRS", name))
    if not blocks:
        raise Refusal(f"{name} is OFX, but holds no statement of a bank account or a card.")
    return [_statement(f"{name}, statement {n}", block) for n, block in enumerate(blocks, 1)]


def _aggregates(text: str, tag: str, place: str) -> Iterator[str]:
    """What stands between each such tag and its end."""
    start = None
    for found in re.finditer(f"<(/?)({tag})>", text, re.IGNORECASE):
        if bool(found[1]) == (start is None):
            raise Refusal(f"{place} is damaged: its <{found[2]}> tags do not pair up.")
        if start is not None:
            yield text[start : found.start()]
        start = None if found[1] else found.end()
    if start is not None:
        raise Refusal(f"{place} is damaged: a tag is never closed.")


def _values(text: str) -> dict[str, str]:
    """The first value of each tag."""
    return {
        tag.upper(): _ENTITY.sub(lambda entity: html.unescape(entity[0]), value).strip()
        for tag, value in reversed(_VALUE.findall(text))
    }


def _first(text: str, tag: str, place: str) -> dict[str, str]:
    return _values(next(_aggregates(text, tag, place), ""))


def _statement(place: str, block: str) -> Statement:
    currency = re.search("<CURDEF>([^<]*)", block, re.IGNORECASE)
    statement = Statement(
        place=place,
        format="OFX",
        account=one_line(_first(block, "(?:BANK|CC)ACCTFROM", place).get("ACCTID")),
        currency=compact(currency[1]) if currency else "",
    )
    balance = _first(block, "LEDGERBAL", place)
    if balance.get("BALAMT"):
        statement.closing = read_amount(balance["BALAMT"], f"{place}, balance")
        statement.closed_on = read_day(balance.get("DTASOF", ""), f"{place}, balance")
    for number, transaction in enumerate(_aggregates(block, "STMTTRN", place), 1):
        _add_entry(statement, _values(transaction), number)
    return statement


def _add_entry(statement: Statement, values: dict[str, str], number: int) -> None:
    place = f"{statement.place}, entry {number}"
    amount = read_amount(values.get("TRNAMT", ""), place)
    # Under ORIGCURRENCY the amount is already converted; under CURRENCY it is not.
    if "CURRENCY" in values and (currency := compact(values.get("CURSYM"))):
        statement.entry_currencies.add(currency)
    if "CORRECTACTION" in values:
        statement.faults.append(f"entry {number} corrects an earlier one, which cannot be read")
    if amount > 0 and values.get("TRNTYPE", "").upper() in _OUTGOING:
        statement.warnings.append(
            f"{place} is marked as a debit, but is read by its sign: paid in."
        )
    words = (values.get(tag) for tag in ("MEMO", "EXTDNAME", "REFNUM"))
    statement.entries.append(
        Entry(
            read_day(values.get("DTPOSTED", ""), place),
            amount,
            one_line(values.get("NAME")),
            compact(values.get("ACCTID")),
            one_line(*words),
        )
    )

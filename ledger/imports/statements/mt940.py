"""SWIFT MT940 statements, through the `mt-940` library.

Each `:20:` begins a statement, or a page of one. The library passes over what it cannot place, so
a statement needs both of its balances, and as many entries as it has `:61:` lines. The free text of
`:86:` is read here: German banks number its fields, and others name theirs between slashes.
"""

import datetime as dt
import logging
import re
from decimal import Decimal
from functools import cache
from typing import Any

from ledger.imports.statements.model import Entry, Statement, compact, one_line
from ledger.values.errors import Refusal

_START = re.compile(r"^:20:", re.MULTILINE)
_ENTRY = re.compile(r"^:61:", re.MULTILINE)
_ENVELOPE = re.compile(r"[\x01\x03]|\{[1-35S]:(?:[^{}]|\{[^{}]*\})*\}|\{4:|^-\}", re.MULTILINE)
_NUMBERED = re.compile(r"\?([0-9]{2})")
_NAMED = re.compile(r"/NAME/([^/]+)|/CNTP/[^/]*/[^/]*/([^/]+)")
_IBAN = re.compile(r"(?:^|/IBAN/|/CNTP/|IBAN: ?)(?!RF)([A-Z]{2}[0-9]{2}[A-Z0-9]{11,30})\b")
_PURPOSE = (*range(20, 30), *range(60, 64))

# The library would print the text of a line that it cannot read.
logging.getLogger("mt940").addHandler(logging.NullHandler())


def read_mt940(name: str, text: str) -> list[Statement]:
    """Every statement of a file, with each page as a statement of its own."""
    before, *blocks = _START.split(_ENVELOPE.sub("", text))
    if _ENTRY.search(before) or not blocks:
        raise Refusal(f"{name} is damaged: it does not begin with a statement's :20: line.")
    return [
        _statement(f"{name}, statement {number}", f":20:{block}")
        for number, block in enumerate(blocks, 1)
    ]


@cache
def _entry_tag() -> Any:
    """The library's `:61:`, with room for the IBAN that some banks give as the reference."""
    from mt940.tags import Statement as Strict

    class Roomy(Strict):
        pattern = Strict.pattern.replace("{0,16}", "{0,35}")

    return Roomy()


def _statement(place: str, block: str) -> Statement:
    import mt940

    parsed = mt940.models.Transactions(
        processors={"post_transaction_details": []},
        tags={_entry_tag().id: _entry_tag()},
        options=mt940.Options.all(),
    )
    try:
        parsed.parse(block)
        entries = [_entry(transaction.data) for transaction in parsed.transactions]
    except (RuntimeError, ValueError, LookupError, ArithmeticError, TypeError):
        raise Refusal(f"{place} is damaged: a date, an amount or a tag cannot be read.") from None
    if len(entries) != len(_ENTRY.findall(block)):
        raise Refusal(f"{place} is damaged: not all of its :61: lines can be read.")
    opening, closing = (_balance(parsed.data, end, place) for end in ("opening", "closing"))
    return Statement(
        place=place,
        format="MT940",
        account=one_line(parsed.data.get("account_identification")),
        currency=opening.amount.currency,
        opening=opening.amount.amount,
        closing=closing.amount.amount,
        closed_on=_plain(closing.date),
        entries=entries,
        entry_currencies={closing.amount.currency},
    )


def _balance(fields: dict[str, Any], end: str, place: str) -> Any:
    for key in (f"final_{end}_balance", f"intermediate_{end}_balance", f"{end}_balance"):
        if key in fields:
            return fields[key]
    raise Refusal(f"{place} has no {end} balance, so it may be cut short. Download it again.")


def _plain(date: dt.date) -> dt.date:
    return dt.date(date.year, date.month, date.day)


def _booked_on(fields: dict[str, Any]) -> dt.date:
    """The day of booking has no year in the file: it takes the one nearest to the value date."""
    value, booked = fields["date"], fields.get("entry_date") or fields["date"]
    year = value.year + round((value.month - booked.month) / 12)
    return dt.date(year, booked.month, booked.day)


def _entry(fields: dict[str, Any]) -> Entry:
    date = _booked_on(fields)
    amount: Decimal = fields["amount"].amount
    details = fields.get("transaction_details") or ""
    unwrapped = details.replace("\n", "")
    if _NUMBERED.match(unwrapped, 3):
        pieces = _NUMBERED.split(unwrapped)
        by_number = dict(zip(map(int, pieces[1::2]), pieces[2::2], strict=True))
        name = by_number.get(32, "") + by_number.get(33, "")
        purpose = "".join(by_number.get(number, "") for number in _PURPOSE)
        iban = compact(by_number.get(38) or by_number.get(31))
        return Entry(date, amount, one_line(name), iban, one_line(purpose or by_number.get(0)))
    extra = fields.get("extra_details") or ""
    named = _NAMED.search(unwrapped)
    ibans = _IBAN.search(extra.strip()) or _IBAN.search(details)
    if unwrapped.startswith("/"):
        details, ibans = unwrapped, _IBAN.search(unwrapped) or _IBAN.search(extra.strip())
    reference = (fields.get("customer_reference") or "").replace("NONREF", "")
    return Entry(
        date,
        amount,
        one_line(named[1] or named[2]) if named else "",
        ibans[1] if ibans else "",
        one_line(details, extra, reference),
    )

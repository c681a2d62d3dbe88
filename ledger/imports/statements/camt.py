"""ISO 20022 statements (camt.053) and account reports (camt.052), of any version.

The XML is streamed, and each entry is let go once it is read. A document type is refused, so no
entity is expanded and nothing outside the file is fetched. The sign of an amount comes from
`CdtDbtInd` alone: on a reversal it already says which way the money moved.
"""

import datetime as dt
from decimal import Decimal
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from ledger.imports.statements.model import (
    Entry,
    Statement,
    compact,
    one_line,
    read_amount,
    read_day,
)
from ledger.values.errors import Refusal, quoted
from ledger.values.limits import STATEMENT_ELEMENTS, STATEMENT_NESTING

_FORMATS = {"Stmt": "camt.053", "Rpt": "camt.052"}
_SIGNS = {"CRDT": 1, "DBIT": -1}
_NOT_BOOKED = ("PDNG", "INFO", "FUTR")


def read_camt(name: str, text: str) -> list[Statement]:
    """Every statement of a document."""
    reader, parser = _Reader(name), expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = reader.start
    parser.EndElementHandler = reader.end
    parser.CharacterDataHandler = reader.tree.data
    parser.StartDoctypeDeclHandler = reader.refuse_doctype
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise Refusal(
            f"{name}, line {error.lineno}: the XML is damaged ({cause}). Download it again."
        ) from None
    if not reader.statements:
        raise Refusal(f"{name} is XML, but holds no camt.053 or camt.052 statement.")
    return reader.statements


class _Reader:
    """Builds a tree without prefixes, and takes each entry and statement out as it ends."""

    def __init__(self, name: str) -> None:
        self.name, self.tree = name, TreeBuilder()
        self.statements: list[Statement] = []
        self._path: list[str] = []
        self._held = self._held_before_entry = 0
        self._begin_statement()

    def _begin_statement(self) -> None:
        self._place = f"{self.name}, statement {len(self.statements) + 1}"
        self._entries: list[Entry] = []
        self._currencies: set[str] = set()
        self._pending = 0

    def refuse_doctype(self, *_: object) -> None:
        raise Refusal(f"{self.name} declares a document type, which no bank statement does.")

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "Ntry":
            self._held_before_entry = self._held
        self._path.append(tag)
        self._held += 1
        if len(self._path) > STATEMENT_NESTING:
            raise Refusal(f"{self.name} is nested more than {STATEMENT_NESTING} deep.")
        if self._held > STATEMENT_ELEMENTS:
            raise Refusal(f"{self.name} has more than {STATEMENT_ELEMENTS:,} elements at once.")
        self.tree.start(tag, attributes)

    def end(self, _: str) -> None:
        tag = self._path.pop()
        element = self.tree.end(tag)
        if tag == "Ntry":
            self._take_entry(element)
            self._held = self._held_before_entry + 1
            element.clear()
        elif tag in _FORMATS and self._path and self._path[-1].startswith("BkToCstmr"):
            self.statements.append(self._statement(element))
            self._begin_statement()

    def _take_entry(self, entry: Element) -> None:
        place = f"{self._place}, entry {len(self._entries) + self._pending + 1}"
        status = _text(entry, "Sts") or _text(entry, "Sts/Cd") or _text(entry, "Sts/Prtry")
        if status in _NOT_BOOKED:
            self._pending += 1
        elif status in ("BOOK", ""):
            self._entries.append(_entry(entry, place))
            self._currencies.add(_currency(entry.find("Amt")))
        else:
            raise Refusal(f"{place}: the status {quoted(status)} is neither booked nor pending.")

    def _statement(self, element: Element) -> Statement:
        place, balances = self._place, element.findall("Bal")
        opening, closing = _ends(balances)
        currencies = [_text(element, "Acct/Ccy")]
        currencies += [_currency(end.find("Amt")) for end in (opening, closing) if end is not None]
        statement = Statement(
            place=place,
            format=_FORMATS[element.tag],
            account=_text(element, "Acct/Id/IBAN") or _text(element, "Acct/Id/Othr/Id"),
            currency=next(filter(None, currencies), ""),
            opening=None if opening is None else _signed(opening, f"{place}, opening balance"),
            closing=None if closing is None else _signed(closing, f"{place}, closing balance"),
            closed_on=None if closing is None else _day(closing, ("Dt",), place),
            entries=self._entries,
            entry_currencies={*currencies, *self._currencies} - {""},
        )
        if self._pending:
            statement.warnings.append(f"{place}: skipped {self._pending:,} not yet booked.")
        return statement


def _text(element: Element, path: str) -> str:
    """As `findtext`, which is slow for a path of several steps."""
    for step in path.split("/"):
        if (found := element.find(step)) is None:
            return ""
        element = found
    return (element.text or "").strip()


def _currency(amount: Element | None) -> str:
    return "" if amount is None else one_line(amount.get("Ccy"))


def _ends(balances: list[Element]) -> tuple[Element | None, Element | None]:
    """The opening and the closing booked balance. A page or a report may have interim ones."""
    by_code: dict[str, list[Element]] = {}
    for balance in balances:
        by_code.setdefault(_text(balance, "Tp/CdOrPrtry/Cd"), []).append(balance)
    interim = by_code.get("ITBD", [])
    openings = by_code.get("OPBD") or by_code.get("PRCD") or []
    closings = by_code.get("CLBD", [])
    if not openings and len(interim) > (0 if closings else 1):
        openings, interim = interim[:1], interim[1:]
    closings = closings or interim
    return (openings[0] if openings else None), (closings[-1] if closings else None)


def _signed(element: Element, place: str) -> Decimal:
    mark, amount = _text(element, "CdtDbtInd"), read_amount(_text(element, "Amt"), place)
    if mark not in _SIGNS:
        raise Refusal(f"{place}: CdtDbtInd is {quoted(mark)}, and must be CRDT or DBIT.")
    if amount < 0:
        raise Refusal(f"{place}: the amount {amount} has a minus, which only CdtDbtInd may give.")
    return amount * _SIGNS[mark]


def _day(element: Element, tags: tuple[str, ...], place: str) -> dt.date:
    texts = (_text(element, f"{tag}/{kind}") for tag in tags for kind in ("Dt", "DtTm"))
    return read_day(next(filter(None, texts), ""), place)


def _entry(element: Element, place: str) -> Entry:
    """A batch keeps its parts only if each has an amount, and they add up to the entry."""
    date, amount = _day(element, ("BookgDt", "ValDt"), place), _signed(element, place)
    details = list(element.iter("TxDtls"))
    is_reversal = _text(element, "RvslInd") in ("true", "1")
    words = _text(element, "AddtlNtryInf")
    if len(details) == 1:
        return _described(Entry(date, amount, text=words), details[0], is_reversal)
    entry = Entry(date, amount, text=one_line(words, _text(element, "NtryDtls/Btch/PmtInfId")))
    currency = _currency(element.find("Amt"))
    amounts = [_part_amount(detail, amount, currency, place) for detail in details]
    known = [part for part in amounts if part is not None]
    if details and len(known) == len(details) and sum(known) == amount:
        entry.parts = tuple(
            _described(Entry(date, part), detail, is_reversal)
            for part, detail in zip(known, details, strict=True)
        )
    return entry


def _part_amount(detail: Element, whole: Decimal, currency: str, place: str) -> Decimal | None:
    sign = _SIGNS.get(_text(detail, "CdtDbtInd"), -1 if whole < 0 else 1)
    for path in ("Amt", "AmtDtls/TxAmt/Amt", "AmtDtls/InstdAmt/Amt"):
        if (found := detail.find(path)) is not None and _currency(found) == currency:
            return sign * read_amount(_text(detail, path), place)
    return None


def _described(entry: Entry, detail: Element, is_reversal: bool) -> Entry:
    """Adds the other side and the payer's words. What comes back keeps its first roles."""
    came_back = is_reversal or detail.find("RtrInf") is not None
    role = "Dbtr" if (entry.amount > 0) != came_back else "Cdtr"
    if (parties := detail.find("RltdPties")) is not None:
        entry.name = one_line(_text(parties, f"{role}/Nm") or _text(parties, f"{role}/Pty/Nm"))
        entry.iban = compact(_text(parties, f"{role}Acct/Id/IBAN"))
    words = [
        found.text
        for remittance in detail.findall("RmtInf")
        for found in remittance.iter()
        if found.tag in ("Ustrd", "Ref", "AddtlRmtInf")
    ]
    end_to_end = _text(detail, "Refs/EndToEndId").replace("NOTPROVIDED", "")
    entry.text = one_line(*words, _text(detail, "AddtlTxInf"), entry.text, end_to_end)
    return entry

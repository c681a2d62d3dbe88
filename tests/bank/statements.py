"""Small statements of our own making, in each format, as a bank would write them."""

import datetime as dt
import io
import zipfile
from decimal import Decimal
from typing import NamedTuple
from xml.sax.saxutils import escape

from stdnum import iban as ibans

from ledger.imports.formats import Upload

POOL = "DE89370400440532013000"


def iban_of(number):
    body = f"{50010517_0000000000 + number}"
    return f"DE{ibans.calc_check_digits(f'DE00{body}')}{body}"


class Booked(NamedTuple):
    date: str
    amount: str | Decimal
    text: str = ""
    iban: str = ""
    name: str = ""
    parts: tuple = ()


def closing_of(lines, opening):
    return Decimal(opening) + sum(Decimal(line[1]) for line in lines)


def _amount(amount, currency="EUR"):
    mark = "DBIT" if Decimal(amount) < 0 else "CRDT"
    return f'<Amt Ccy="{currency}">{abs(Decimal(amount))}</Amt><CdtDbtInd>{mark}</CdtDbtInd>'


def _detail(line):
    role = "Cdtr" if Decimal(line.amount) < 0 else "Dbtr"
    return (
        f"<TxDtls>{_amount(line.amount)}<RltdPties>"
        f"<{role}><Pty><Nm>{escape(line.name)}</Nm></Pty></{role}>"
        f"<{role}Acct><Id><IBAN>{line.iban}</IBAN></Id></{role}Acct></RltdPties>"
        f"<RmtInf><Ustrd>{escape(line.text)}</Ustrd></RmtInf></TxDtls>"
    )


def camt_text(lines, opening="0", closing=None, account=POOL, currency="EUR"):
    lines = [Booked(*line) for line in lines]
    closing = closing_of(lines, opening) if closing is None else closing
    dates = [line.date for line in lines] or ["2025-01-01"]
    balances = "".join(
        f"<Bal><Tp><CdOrPrtry><Cd>{code}</Cd></CdOrPrtry></Tp>{_amount(amount, currency)}"
        f"<Dt><Dt>{date}</Dt></Dt></Bal>\n"
        for code, amount, date in (("OPBD", opening, dates[0]), ("CLBD", closing, dates[-1]))
    )
    entries = "".join(
        f"<Ntry>{_amount(line.amount, currency)}<Sts><Cd>BOOK</Cd></Sts>"
        f"<BookgDt><Dt>{line.date}</Dt></BookgDt>"
        f"<NtryDtls>{''.join(map(_detail, line.parts or [line]))}</NtryDtls></Ntry>\n"
        for line in lines
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.053.001.08"><BkToCstmrStmt>\n'
        f"<Stmt><Id>1</Id><Acct><Id><IBAN>{account}</IBAN></Id><Ccy>{currency}</Ccy></Acct>\n"
        f"{balances}{entries}</Stmt></BkToCstmrStmt></Document>\n"
    )


def _swift(date, amount, between=""):
    day = dt.date.fromisoformat(date)
    mark, digits = "D" if Decimal(amount) < 0 else "C", f"{abs(Decimal(amount)):.2f}"
    if between:
        return f"{mark}{day:%y%m%d}{between}{digits.replace('.', ',')}"
    return f"{day:%y%m%d%m%d}{mark}{digits.replace('.', ',')}"


def mt940_text(lines, opening="0", account="37040044/532013000"):
    lines = [Booked(*line) for line in lines]
    rows = [":20:STARTUMS", f":25:{account}", ":28C:1/1"]
    rows.append(f":60F:{_swift(lines[0].date, opening, 'EUR')}")
    for line in lines:
        purpose = (f"?{20 + n}{line.text[27 * n : 27 * n + 27]}" for n in range(6))
        details = f":86:166?00UEBERWEISUNG{''.join(purpose)}?31{line.iban}?32{line.name}"
        rows.append(f":61:{_swift(line.date, line.amount)}NTRFNONREF")
        rows += [details[start : start + 65] for start in range(0, len(details), 65)]
    rows += [f":62F:{_swift(lines[-1].date, closing_of(lines, opening), 'EUR')}", "-", ""]
    return "\r\n".join(rows)


def ofx_text(lines, opening="0", account="0532013000"):
    lines = [Booked(*line) for line in lines]
    entries = "".join(
        f"<STMTTRN><TRNTYPE>OTHER<DTPOSTED>{line.date.replace('-', '')}230000[-5:EST]"
        f"<TRNAMT>{line.amount}<FITID>7<NAME>{escape(line.name)}<MEMO>{escape(line.text)}"
        "</STMTTRN>\n"
        for line in lines
    )
    return (
        "OFXHEADER:100\nDATA:OFXSGML\nCHARSET:1252\n\n<OFX><BANKMSGSRSV1><STMTTRNRS><STMTRS>"
        f"<CURDEF>EUR<BANKACCTFROM><ACCTID>{account}</BANKACCTFROM><BANKTRANLIST>\n{entries}"
        f"</BANKTRANLIST><LEDGERBAL><BALAMT>{closing_of(lines, opening)}"
        f"<DTASOF>{lines[-1].date.replace('-', '')}</LEDGERBAL>"
        "</STMTRS></STMTTRNRS></BANKMSGSRSV1></OFX>\n"
    )


def csv_text(lines, opening=None):
    rows = ["date,amount,text,iban,name" + ",balance" * (opening is not None)]
    for count, line in enumerate(lines, 1):
        balance = [] if opening is None else [closing_of(lines[:count], opening)]
        rows.append(",".join(map(str, [*Booked(*line)[:5], *balance])))
    return "\n".join(rows) + "\n"


WRITERS = {"camt": camt_text, "mt940": mt940_text, "ofx": ofx_text, "csv": csv_text}


def file(text, name="bank", encoding="utf-8"):
    return Upload(name, text.encode(encoding))


def camt(*lines, **options):
    return file(camt_text(lines, **options))


def zipped(**texts):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in texts.items():
            archive.writestr(name, text)
    return Upload("bank.zip", content.getvalue())

"""A club of forty, kept from its monthly bank statements for two years.

The account here is a plain list of what was paid in and out, and knows nothing of the books.
Members pay their invoices, and the bank carries out the SEPA files.
"""

import datetime as dt
import random
from decimal import Decimal
from xml.etree import ElementTree

from ledger import Pool
from tests.bank.statements import POOL, WRITERS, Booked, closing_of, file, iban_of
from tests.pools import TERMS

MEMBERS = [f"m{number:02}" for number in range(40)]
DEFAULTER = "m13"
BY_HAND = {
    "Account fee": ("expense", "bank fees"),
    "Interest": ("income", "interest"),
    "Loan": ("transfer", "lender"),
    "Cash": ("member", "m07"),
}


class Club:
    def __init__(self, db):
        self.today, self.account, self.imported = dt.date(2022, 1, 1), [], 0
        self.chance = random.Random(15)
        terms = TERMS | {"settlement": "account", "bank": {"iban": POOL}}
        terms["interest"] = {"force": "0.05", "basis": "cash"}
        terms |= {"start": "2022-01-01", "end": "2022-12-31"}
        self.pool = Pool.create(db, terms, today=lambda: self.today)
        for number, member in enumerate(MEMBERS):
            self.pool.add_member(member, "bike", "0.4", name=member.upper(), iban=iban_of(number))

    def book(self, day, amount, text="", iban=""):
        self.account.append(Booked(str(self.today.replace(day=day)), Decimal(amount), text, iban))

    def pay_invoices(self, through):
        for invoice in self.pool.invoices(through).invoices:
            day, own = self.chance.randint(12, 20), iban_of(MEMBERS.index(invoice.member))
            if invoice.member == "m07":
                self.book(day, invoice.amount, "Cash")
            elif invoice.member != DEFAULTER:
                by = self.chance.choice([(invoice.reference, ""), ("thanks", own)])
                self.book(day, invoice.amount, *by)

    def send(self, *, as_one=False, **options):
        sepa = self.pool.sepa_file(**options)
        if as_one:
            return self.book(11, -sepa.total, f"SAMMLER {sepa.id}")
        for order in ElementTree.fromstring(sepa.xml).iterfind(".//{*}CdtTrfTxInf"):
            amount, *words = (order.findtext(f".//{{*}}{t}") for t in ("InstdAmt", "Ustrd", "IBAN"))
            self.book(11, f"-{amount}", *words)
        return None

    def claim(self, member, amount):
        id = self.pool.report_claim(member, self.today.replace(day=2), amount).id
        self.pool.accept_claim(id, self.today)

    def close_month(self):
        """Each statement is in another format, and repeats the end of the one before."""
        self.book(28, "-4.90", "Account fee")
        self.today = self.today.replace(day=28)
        self.account.sort(key=lambda line: line.date)
        start, self.imported = max(self.imported - 2, 0), len(self.account)
        write = WRITERS[["camt", "mt940", "csv"][self.today.month % 3]]
        opening = closing_of(self.account[:start], "0")
        assert not self.pool.import_bank(file(write(self.account[start:], opening))).warnings
        self.pool.match_bank()
        for line in self.pool.bank_lines(unmatched=True):
            self.pool.assign_bank_line(line.line, [BY_HAND[line.text]])
        result = self.pool.reconcile()
        assert (result.bank, result.difference) == (closing_of(self.account, "0"), 0)
        assert (result.unmatched_lines, result.unmatched_records) == ([], [])


def run_month(club, year, month):
    pool, club.today = club.pool, dt.date(year, month, 10)
    if month == 1 and year > 2022:
        pool.settle()
        pool.renew()
        club.send(period=1)
    elif month % 3 == 2:
        club.pay_invoices(dt.date(year, month + 1, 30))
    elif month != 1:
        for member in club.chance.sample(MEMBERS[20:], 2):
            club.claim(member, Decimal(club.chance.randint(5_000, 40_000)) / 100)
        club.send(only="payouts", as_one=month % 2 == 0)
    if (year, month) == (2022, 3):
        club.book(25, 3000, "Loan")
    if (year, month) == (2022, 11):
        club.book(25, -3000, "Loan")
        pool.leave(DEFAULTER, "2022-11-09")
        pool.write_off(DEFAULTER, club.today)
    if month == 12:
        pool.add_to_reserve(club.today, 400)
        club.book(27, "3.17", "Interest")
    club.close_month()


def test_the_bank_agrees_each_month_and_ends_holding_the_reserve(db):
    club = Club(db)
    with club.pool as pool:
        for year in (2022, 2023):
            for month in range(1, 13):
                run_month(club, year, month)
        club.today = dt.date(2024, 1, 10)
        pool.settle()
        club.send(as_one=True)
        club.book(28, -pool.accounts().partners["lender"], "Loan")  # the interest that it earned
        club.today = dt.date(2024, 1, 31)
        assert pool.import_bank(file(WRITERS["camt"](club.account))).new == 2
        assert pool.match_bank().left == 1
        pool.assign_bank_line("20240128-1", [BY_HAND["Loan"]])
        result = pool.reconcile()
        assert (result.bank, result.difference, result.unmatched_lines) == (800, 0, [])
        assert pool.audit().findings == ()

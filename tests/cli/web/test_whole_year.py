"""In real Chromium: a club's whole year by the pages alone, and every page under axe-core."""

import datetime as dt
import re
from contextlib import closing
from html import unescape
from pathlib import Path

import httpx
import pytest

from ledger import Pool
from ledger.imports.formats import Upload
from tests.cli.web.accessibility import Inspector
from tests.cli.web.serving import chromium, finished, setting_up
from tests.cli.web.test_roles import OPEN_TO

PHONE, DESK = {"width": 390, "height": 800}, {"width": 1280, "height": 800}
SEE = "See the effect"
IBANS = ("NL91ABNA0417164300", "GB29NWBK60161331926819", "FR1420041010050500013M02606")
MEMBERS = "Nr;Name;IBAN\nada;Ada King;{}\nbob;Bob Roy;{}\ncy;Cy Ōta;{}\n".format(*IBANS)
HEADER = "Buchungstag;Betrag;Saldo;IBAN;Verwendungszweck\n"
YEAR = """13.01.2025;250,00;250,00;{0};Dues
14.01.2025;250,00;500,00;{1};Dues
15.01.2025;250,00;750,00;{2};Dues
21.05.2025;-300,00;450,00;{0};Stolen bike
15.05.2025;-90,60;359,40;{1};Wheel
31.12.2025;-4,50;354,90;;Account fee
""".format(*IBANS)
REFUNDS = """15.01.2026;-118,30;236,60;{};Refund
15.01.2026;-118,30;118,30;{};Refund
15.01.2026;-118,30;0,00;{};Refund
""".format(*IBANS)


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


class Person:
    """Someone with a browser of their own. `seen` has each page that they came to."""

    def __init__(self, browser, link, window):
        self.context = browser.new_context(viewport=window)
        self.tab, self.seen, self.errors = self.context.new_page(), [], []
        self.tab.on("console", lambda note: note.type == "error" and self.errors.append(note.text))
        self.tab.goto(link)
        self._arrive()

    def close(self):
        self.context.close()
        assert self.errors == []

    def _arrive(self):
        self.tab.wait_for_load_state()
        self.seen.append(self.tab.content())
        return " ".join(self.tab.locator("main").inner_text().split())

    def _control(self, name):
        both = (self.tab.get_by_role(role, name=name, exact=True) for role in ("link", "button"))
        return next(both).or_(next(both)).first

    def click(self, *names):
        """Each in turn. Returns what the last page says."""
        for name in names:
            self._control(name).click()
            text = self._arrive()
        return text

    def _field(self, label):
        return self.tab.get_by_label(re.compile(rf"^\s*{re.escape(label)}")).first

    def fill(self, entries):
        for label, text in entries.items():
            self._field(label).fill(text)

    def choose(self, label, value):
        self._field(label).select_option(value)

    def attach(self, label, name, content):
        self._field(label).set_input_files({"name": name, "mimeType": "", "buffer": content})

    def download(self, name):
        with self.tab.expect_download() as started:
            self._control(name).click()
        return Path(started.value.path()).read_bytes()


def set_up(tess):
    tess.fill({"Name of the pool": "Bike Club", "Your name": "Tess"})
    tess.fill({"First day of cover": "1 Jan 2025", "Currency": "EUR"})
    tess.fill({"The pool’s IBAN": "DE89 3704 0044 0532 0130 00"})
    tess.click("Go on")
    tess.fill({"Its name": "city", "How often": "1 in 2"})
    tess.fill({"A typical loss": "400", "A very bad loss": "400"})
    tess.click("Go on")
    tess.attach("The members’ spreadsheet", "members.csv", MEMBERS.encode())
    assert "which column" in tess.click("Go on")
    tess.choose("Member’s id", "Nr")
    assert "Contributions a year 750.00" in tess.click("Go on")  # 3 × 1.25 × 400 / 2
    tess.click("Create the pool", "I have kept it: open the pool")


def take_a_claim_from_report_to_payment(tess, browser):
    tess.click("Settings", "Sign-in links", "Issue a link")
    tess.fill({"Member": "ada"})
    link = re.search(r"http\S+", tess.click(SEE, "Issue this link"))[0]
    with closing(Person(browser, link, PHONE)) as ada:
        ada.click("My claims", "Report a claim")
        ada.fill({"When did": "18 May 2025", "Your loss": "300,00", "What happened": "Stolen"})
        ada.attach("Photos and receipts", "receipt.pdf", b"%PDF-1.4\n%%EOF\n")
        assert "has yet to decide" in ada.click("Send the report")
        assert "1 claim to accept or deny" in tess.click("Pool")
        tess.click("Decide", "Accept", SEE, "Accept this claim")
        assert "300.00 EUR to pay" in tess.click("Pool")
        tess.click("Pay", "Pay", SEE, "Record this payment", "See it in the books")
        tess.click("Close", SEE, "Close this claim")
        assert re.search("paid.*300.00", ada.click("My claims"))
    tess.seen += ada.seen


def correct_a_slip(tess):
    tess.click("Record", "A paid claim")
    tess.fill({"Member": "bob", "Date of the loss": "15 May 2025", "Loss": "9060"})
    tess.click(SEE, "Record this claim", "See it in the books", "Correct")
    tess.fill({"Loss": "90,60"})
    assert "The pool pays 90.60" in tess.click(SEE, "Record this correction")


def match(tess, lines):
    tess.click("Bank", "Upload a statement")
    tess.attach("File", "statement.csv", (HEADER + lines).encode())
    tess.click(SEE, "Record this file", "Match the lines", "Match these lines")
    return tess.click("Back to the bank")


def test_a_club_is_run_for_a_year_by_the_pages_alone(browser, tmp_path):
    """Three members pay 250 each. After 390.60 of claims and a fee of 4.50, each gets 118.30."""
    today = dt.date(2025, 5, 20)
    with (
        setting_up(tmp_path / "club.db", lambda: today) as link,
        closing(Person(browser, link, DESK)) as tess,
    ):
        set_up(tess)
        take_a_claim_from_report_to_payment(tess, browser)
        correct_a_slip(tess)

        today = dt.date(2026, 1, 15)
        assert "Difference −4.50" in match(tess, YEAR)
        tess.click("Assign line 20251231-1")
        tess.choose("It is", "expense:")
        tess.fill({"Which member": "bank fees"})
        assert "books agree" in tess.click(SEE, "Assign this line", "Back to the bank")

        tess.click("Pool", "Close the year", "Post them", SEE, "Post them", "Back to the checklist")
        assert "surplus of 359.40" in tess.click("Settle the year", SEE, "Settle this year")
        tess.click("Back to the checklist", "Make the payment file")
        transfers = tess.download("Download the payment file").decode()
        assert re.findall(r'Ccy="EUR">([\d.]+)', transfers) == ["118.30"] * 3
        assert "At the bank 0.00" in match(tess, REFUNDS)
        tess.click("Year’s end", "Renew", SEE, "Open this year")
        assert tess.click("Back to the checklist").count("Done") == 6
        assert tess.download("Download the annual report").startswith(b"%PDF-")

        with closing(browser.new_context(viewport=PHONE)) as context:
            inspector = Inspector(context, link.partition("/set-up")[0])
            assert [fault for html in passing(tess.seen) for fault in inspector.faults(html)] == []

    with Pool.open(tmp_path / "club.db", today=lambda: today) as pool:
        assert pool.audit().ok
        assert (pool.status().cash, pool.status().open_periods) == (0, (2,))


def passing(pages):
    """Those that no link leads to: the set-up, a preview, and the page after a form."""
    kinds = ('class="set-up"', 'class="preview"', 'class="alone"')
    chosen = [html for html in pages if any(kind in html for kind in kinds)]
    return {(re.search("<title>.*", h)[0], "alert" in h): h for h in chosen}.values()


def every_page(client, role):
    """One of each kind that the role's links lead to, or that the table of roles lists."""
    waiting = [line[4:] for line in OPEN_TO[role] if line.startswith("GET /")]
    waiting, kinds = [path for path in waiting if not path.startswith("/api/")], set()
    while waiting:
        url = httpx.URL(path := waiting.pop())
        kind = url.path, url.params.get("view"), bool(url.params.keys() - {"as_of", "period"})
        if kind not in kinds and not re.match("/(download|documents)", path):
            kinds.add(kind)
            response = client.get(path)
            if response.headers["content-type"].startswith("text/html"):
                yield path, response.text
                waiting += map(unescape, re.findall(r'href="(/[^"]*)"', response.text))


@pytest.mark.parametrize(
    ("role", "window", "colours"),
    [
        *(("treasurer", PHONE, "light"), ("auditor", DESK, "dark")),
        *(("member", PHONE, "light"), (None, PHONE, "dark")),
    ],
    ids=lambda value: value["width"] if isinstance(value, dict) else value,
)
def test_axe_finds_no_serious_fault_on_any_page(browser, served, role, window, colours):
    pool, client = served.pool, served.client(served.secrets.get(role))
    for id in ("waiting", "open"):
        pool.report_claim("ada", "2025-09-01", "70", id=id, reported="2025-09-02")
    pool.accept_claim("open", "2025-09-03")
    pool.add_expense("2025-08-01", "5", "fees")
    pool.import_bank(Upload("s.csv", b"date,amount,text\n2025-01-03,15,dues\n2025-08-31,-4,fee"))
    pool.match_bank()
    finished(served.treasurer, "/")
    with closing(browser.new_context(viewport=window, color_scheme=colours)) as context:
        inspector = Inspector(context, served.url)
        assert [f[:5] for f in inspector.faults("<title>Bad</title><input>")] == ["label"]
        found = {path: inspector.faults(html) for path, html in every_page(client, role)}
    assert {path: faults for path, faults in found.items() if faults} == {}
    assert {path.partition("?")[0] for path in found} >= {"/claims" if role else "/sign-in"}

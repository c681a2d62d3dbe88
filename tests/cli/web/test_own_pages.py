"""A member's pages, and the files on a claim as the pages and the API hand them out."""

import re

import pytest

from ledger.imports.formats import Upload
from tests.cli.web.serving import OTHER, OTHERS_CLAIM, TERMS, hidden_fields, words

PHOTO = b"\xff\xd8\xff\xe0<script>alert(1)</script>"
RECEIPT = b"%PDF-1.4 receipt"
LOSS = {"date": "14 Aug 2025", "amount": "90,50", "note": "A <b>bent</b> wheel"}


@pytest.fixture
def browser(served):
    client = served.signed_in(served.secrets["member"])
    client.follow_redirects = True
    return client


def report(browser, files=(), form=None, **entries):
    form = form or hidden_fields(browser.get("/my/report").text)
    parts = [("files", file) for file in files or [("", b"")]]
    return browser.post("/my/report", data=form | LOSS | entries, files=parts)


def test_a_claim_is_reported_once_and_followed_to_its_payment(served, browser):
    form = hidden_fields(browser.get("/my/report").text)
    files = [("wheel é.html", PHOTO, "text/html"), ("bill.pdf", RECEIPT)]
    first, again = (report(browser, files, form, member=OTHER) for _ in range(2))
    (claim,) = served.pool.claims(status="reported")
    assert (claim.member, str(claim.amount), str(claim.date)) == ("ada", "90.50", "2025-08-14")
    assert first.url == again.url
    assert "your report has arrived" in words(first)
    assert "&lt;b&gt;bent" in first.text

    desk = served.auditor.get("/claim", params={"id": claim.claim}).text
    photo, bill = map(served.auditor.get, re.findall(r'href="(/attachment[^"]*)"', desk))
    assert (photo.content, photo.headers["content-type"]) == (PHOTO, "image/jpeg")
    assert photo.headers["content-disposition"].endswith("wheel%20%C3%A9.html.jpg")
    assert bill.headers["content-disposition"].startswith("attachment;")
    for file in (photo, bill):
        assert file.headers["content-security-policy"].startswith("sandbox; default-src 'none'")
        assert file.headers["x-content-type-options"] == "nosniff"

    served.pool.accept_claim(claim.claim, "2025-09-30", amount=80, note="less wear")
    served.pool.pay_claim(claim.claim, "2025-09-30", 30)
    page = words(browser.get(first.url))
    assert "50.00 is still to be paid to you" in page
    assert "Accepted. The pool pays 80.00. less wear" in page
    assert "to be paid" in words(browser.get("/claims"))


@pytest.mark.parametrize(
    ("files", "entries", "said"),
    [
        ([("x.png", b"<svg/>", "image/png")], {}, "x.png is not a photo"),
        ([], {"date": "2027-01-01"}, "2027-01-01"),
        ([], {"amount": "lots"}, "lots"),
    ],
)
def test_a_bad_report_keeps_what_was_typed_and_records_nothing(
    served, browser, files, entries, said
):
    head, answer = served.pool.head(), report(browser, files, **entries)
    assert (answer.status_code, served.pool.head()) == (422, head)
    assert said in words(answer)
    assert "bent" in answer.text


def test_anothers_claim_and_file_look_like_none(served, browser):
    theirs = served.pool.attach_file(OTHERS_CLAIM, Upload("secret.pdf", RECEIPT)).id
    proof = hidden_fields(browser.get("/my/report").text)["proof"]
    api, head = served.member, served.pool.head()

    def answers(claim, file):
        return [
            (answer.status_code, answer.text.replace(claim, "").replace(file, ""))
            for answer in (
                browser.get("/attachment", params={"id": file}),
                browser.get("/my/claim", params={"id": claim}),
                browser.post(
                    "/claim/attach", data={"proof": proof, "claim": claim}, files={"files": PHOTO}
                ),
                api.get("/api/v1/claims/attachment", params={"attachment": file}),
                api.get("/api/v1/claims/attachments", params={"claim": claim}),
                api.post("/api/v1/claims/attach", params={"claim": claim}, content=PHOTO),
            )
        ]

    real = answers(OTHERS_CLAIM, theirs)
    assert real == answers("nothing-1", "nothing-2")
    assert ({status for status, _ in real}, served.pool.head()) == ({404}, head)
    assert served.auditor.get("/attachment", params={"id": theirs}).content == RECEIPT
    served.pool.forget_member(OTHER)
    assert served.auditor.get("/attachment", params={"id": theirs}).status_code == 404


def test_a_members_uploads_are_limited_and_the_treasurers_are_not(served, browser):
    served.site.rates.uploads._clock = lambda: 0.0
    assert [report(browser).status_code for _ in range(11)] == [200] * 10 + [422]

    def attach(client, claim, content=PHOTO):
        return client.post("/api/v1/claims/attach", params={"claim": claim}, content=content)

    waiting = served.pool.claims(status="reported")[0].claim
    assert "finished" in attach(served.member, "own").text
    assert [attach(served.member, waiting).status_code for _ in range(19)] == [200] * 18 + [429]
    assert len(served.pool.attachments(waiting)) == 1
    assert attach(served.treasurer, "own").status_code == 200
    assert attach(served.treasurer, "own", PHOTO.ljust(10 * 2**20 + 1)).status_code == 413


def test_what_is_owed_the_terms_and_the_settlement(served, browser):
    home = TERMS["classes"]["home"] | {"deductible": 50, "coinsurance": "0.1", "limit": 700}
    year = words(browser.get("/my/pay?view=year"))
    assert "Ask the treasurer for the pool’s account" in year
    # 10 + 120 of contributions, less a quarter of the claims of 380
    assert "You would get back 35.00" in words(browser.get("/my/settlement"))
    owed = 10 + 120 - 15 + served.pool.statement("ada").totals.interest
    assert f"Amount {owed} EUR" in year

    bank = {"iban": "DE89370400440532013000"}
    served.pool.amend_terms(TERMS | {"bank": bank, "classes": {"home": home}})
    pay = browser.get("/my/pay")
    assert "DE89 3704 0044 0532 0130 00" in words(pay)
    assert served.pool.members()[0].reference in words(pay).replace(" ", "")
    assert "<svg" in pay.text
    terms = words(browser.get("/my/terms"))
    assert "The pool pays 90% of the rest, up to 700.00 EUR." in terms
    assert "for a loss of 1,000.00 EUR you would get 700.00 EUR" in terms
    assert "at 5.13% a year" in terms  # e^0.05 − 1

"""Sending by command, from the pages and through the API."""

import json
import re
from html import unescape

import pytest
from click.testing import CliRunner

from cli.main import poolbook
from tests.cli.web.serving import hidden_fields, serving, words
from tests.mail.pools import BEN, EVERYONE
from tests.mail.post_office import HOST, PASSWORD, SENDER, USER, hang_up


@pytest.fixture
def served(pool, db):
    with serving(pool, db) as served:
        yield served


def test_the_command(pool, db, office):
    def run(*words, env=None):
        line = ["--db", str(db), "send", "invoices", "--through", "2025-12-31", *words]
        return CliRunner().invoke(poolbook, line, env=env, catch_exceptions=False)

    assert run().exit_code == 2  # there is no default host
    dry = run("--dry-run").stdout
    assert "would send 3 messages" in dry and re.search(r"dee +Dee +no address", dry)
    lacking = run(env=office.environment | {"POOLBOOK_SMTP_PASSWORD": ""})
    assert lacking.exit_code == 1 and "POOLBOOK_SMTP_PASSWORD" in lacking.stderr
    office.at_rcpt[BEN] = "421 Too many messages"
    cut = run("--attach", "html", env=office.environment)
    assert cut.exit_code == 1 and "Too many messages" in cut.stderr
    rest = run("--format", "json", env=office.environment)
    found = [row["outcome"] for row in json.loads(rest.stdout)["members"]]
    assert (rest.exit_code, found) == (0, ["sent before", "sent", "sent", "no address"])
    assert office.recipients == EVERYONE


def test_the_pages(served, office, monkeypatch):
    monkeypatch.setenv("POOLBOOK_SMTP_CA_FILE", str(office.ca_file))
    browser = served.signed_in(served.secrets["treasurer"])
    settings = {"host": HOST, "port": office.port, "sender": SENDER, "user": USER}

    def send(shown, password=PASSWORD):
        form = re.search(r'<section class="preview">.*', shown.text, re.S)[0]
        entries = hidden_fields(f"<main>{form}") | settings | {"security": "starttls"}
        return browser.post("/papers/send", data=entries | {"password": password})

    dry = browser.get("/papers/send", params={"kind": "statements", "host": "elsewhere.test"})
    assert "would send 3 messages" in words(dry) and "Dee No address" in words(dry)
    assert "elsewhere" not in dry.text
    wrong = send(dry, "hunter2")
    assert "did not accept" in words(wrong) and "hunter2" not in wrong.text
    office.at_data[BEN] = hang_up
    cut = send(wrong)
    assert "Send 1 message" in words(cut) and PASSWORD not in cut.text
    done = send(cut)
    assert office.recipients == EVERYONE and "password" not in done.text
    again = browser.get(unescape(re.search(r'href="([^"]*)">Send again', done.text)[1]))
    assert f'value="{HOST}"' in again.text and PASSWORD not in again.text
    send(again)
    assert office.recipients == [*EVERYONE, BEN]


def test_the_api_sends_only_through_the_servers_own_settings(served, office, monkeypatch):
    body = {"kind": "links", "url": "https://pool.example.org"}
    refused = served.treasurer.post("/api/v1/send", json=body)
    assert refused.status_code == 422 and "POOLBOOK_SMTP_HOST" in refused.text
    for name, value in office.environment.items():
        monkeypatch.setenv(name, value)
    assert served.treasurer.post("/api/v1/send", json=body | {"host": HOST}).status_code == 422
    for _ in range(2):
        assert served.treasurer.post("/api/v1/send", json=body).status_code == 200
    assert office.recipients == EVERYONE

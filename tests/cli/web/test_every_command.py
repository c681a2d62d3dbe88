"""Whatever a command can write, the pages can. A new command must be given its place here."""

from typing import get_args

import click

from cli.web.app import ROUTERS
from cli.web.pages.flow import FORMS
from cli.web.setup.steps import router as set_up
from ledger.imports.kinds import FileKind
from tests.cli.tree import all_commands

# Writes whose pages are no declared form.
ROUTES = {
    **dict.fromkeys(("new", "init"), "POST /set-up/check"),
    "restore": "POST /set-up/restore",
    "import": "POST /record/file",
    "bank import": "POST /bank/upload",
    "claim attach": "POST /claim/attach",
    **{f"send {kind}": "POST /papers/send" for kind in ("invoices", "links", "statements")},
    "db backup": "GET /settings/backup.db",
}
WITHOUT_A_PAGE = {
    "db recover": "the ledger must be out of use",
    "db upgrade": "the first write from any page does it",
    "demo": "it makes another ledger",
    "serve": "it starts the pages",
}
# These leave the ledger as it is, and so does every command that ends in `list`.
READING = {
    *("accounts", "annual-report", "arrears", "audit", "balances", "development", "explain", "fit"),
    *("invoice", "log", "payment-list", "quote", "replay", "statement", "status", "terms show"),
    *("bank reconcile", "claim attachments", "claim save-attachment"),
}
READING_GROUPS = ("risk ", "export ", "checkpoint ")


def test_every_command_that_writes_has_a_page():
    names = {
        name.removeprefix("poolbook ")
        for name, command in all_commands()
        if not isinstance(command, click.Group)
    }
    writing = {n for n in names - READING if not n.startswith(READING_GROUPS) and n[-5:] != " list"}
    in_forms = {command for form in FORMS.values() for command in form.commands}
    assert writing == in_forms | ROUTES.keys() | WITHOUT_A_PAGE.keys()
    served = {
        f"{method} {route.path}"
        for router in (*ROUTERS, set_up)
        for route in router.routes
        for method in route.methods
    }
    assert set(ROUTES.values()) <= served


def test_every_kind_of_file_can_be_uploaded(shared):
    page = shared.treasurer.get("/record/file").text
    assert [kind for kind in get_args(FileKind) if f'<option value="{kind}"' not in page] == []

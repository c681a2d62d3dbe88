"""Which format a database has, and bringing it to ours with Alembic."""

from pathlib import Path

from ledger.chain import NewerFormat
from ledger.errors import StorageFailure, quoted
from ledger.storage.database import Transaction

REVISIONS = ("0001",)  # every format released, oldest first

_GUARDS = {"events_no_update", "events_no_delete", "events_in_order"}


def table_names(transaction: Transaction) -> set[str]:
    """Tables and views."""
    query = (
        "SELECT name FROM sqlite_master WHERE type IN ('table', 'view')"
        if transaction.is_sqlite
        else "SELECT relname FROM pg_class WHERE relkind IN ('r', 'v') "
        "AND relnamespace = to_regnamespace(quote_ident(current_schema()))"
    )
    return {name for (name,) in transaction.rows(query)}


def stored_revision(transaction: Transaction, name: str) -> str:
    """Refuses what is not a ledger, or is one from a later release."""
    revisions = []
    if {"alembic_version", "events"} <= table_names(transaction):
        revisions = transaction.rows("SELECT version_num FROM alembic_version")
    if len(revisions) != 1:
        raise StorageFailure(f"{name} is not a poolbook ledger.")
    revision = str(revisions[0][0])
    if revision not in REVISIONS:
        raise NewerFormat(
            f"{name} has format {quoted(revision)}, from a newer release. "
            "Install a newer poolbook; this one has not touched it."
        )
    return revision


def require_current(transaction: Transaction, name: str) -> None:
    if stored_revision(transaction, name) != REVISIONS[-1]:
        raise StorageFailure(f"{name} has an older format. Run `poolbook db upgrade`.")


def create_schema(transaction: Transaction, name: str) -> None:
    if tables := table_names(transaction):
        what = "a ledger" if "events" in tables else "other data"
        raise StorageFailure(f"{name} already holds {what}. Name a new place with --db.")
    migrate(transaction)


def migrate(transaction: Transaction) -> None:
    from alembic import command
    from alembic.config import Config

    package = Path(__file__).parent.parent
    scripts = package / "migrations"  # in the wheel; in a checkout they lie beside the package
    config = Config(attributes={"connection": transaction.connection})
    location = scripts if scripts.is_dir() else package.parent / "migrations"
    config.set_main_option("script_location", str(location).replace("%", "%%"))
    command.upgrade(config, "head")
    # A batch migration on SQLite drops triggers without a word.
    if faults := guard_faults(transaction):
        raise StorageFailure(f"The migration went wrong and was undone: {faults[0]}")


def guard_faults(transaction: Transaction) -> list[str]:
    """What is missing of the triggers that keep the journal append-only, and of the view."""
    if transaction.is_sqlite:
        expected = _GUARDS
        query = "SELECT name FROM sqlite_master WHERE type = 'trigger' AND tbl_name = 'events'"
    else:
        expected = _GUARDS | {"events_no_truncate"}
        query = (
            "SELECT tgname FROM pg_trigger WHERE tgrelid = 'events'::regclass AND tgenabled "
            "IN ('O', 'A')"
        )
    present = {name for (name,) in transaction.rows(query)}
    faults = [f"The trigger {name} is missing." for name in sorted(expected - present)]
    if "claim_shares" not in table_names(transaction):
        faults.append("The view claim_shares is missing.")
    return faults

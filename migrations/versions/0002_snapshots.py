"""Format 2: personal details and attachments beside the journal, and a snapshot of the books.

The snapshot takes the place of the checksums that vouched for `exposures`. `deliveries` says who
has had which e-mail.

No event changes. On PostgreSQL, whoever had a right on `covers` gets the same on the new tables,
so that a role which could do the daily work still can. One that could delete there may also clear
the two columns in which `member forget` finds copies of details.
"""

from pathlib import Path
from runpy import run_path

revision = "0002"
down_revision = "0001"

TABLES = {
    "personal_details": """CREATE TABLE personal_details (
    seq {seq} NOT NULL PRIMARY KEY, content text NOT NULL)""",
    "attachments": """CREATE TABLE attachments (
    seq {seq} NOT NULL PRIMARY KEY, content {blob} NOT NULL)""",
    "snapshot": "CREATE TABLE snapshot (name {key} NOT NULL PRIMARY KEY, content {blob} NOT NULL)",
    "deliveries": """CREATE TABLE deliveries (
    mailing {key} NOT NULL, member {key} NOT NULL, state text NOT NULL, time text NOT NULL,
    PRIMARY KEY (mailing, member))""",
}

SPELLINGS = {
    "sqlite": {"seq": "integer", "key": "text", "blob": "blob"},
    "postgresql": {"seq": "bigint", "key": 'text COLLATE "C"', "blob": "bytea"},
}

CLEARED = ("UPDATE (name) ON tokens", "UPDATE (answer) ON idempotency_keys")

GRANTS = """
SELECT privilege_type,
    CASE grantee WHEN 0 THEN 'PUBLIC' ELSE CAST(CAST(grantee AS regrole) AS text) END
FROM pg_class, aclexplode(relacl) WHERE oid = to_regclass('covers')"""


def _new_tables(dialect: str) -> list[str]:
    return [statement.format(**SPELLINGS[dialect]) for statement in TABLES.values()]


def definitions(dialect: str) -> list[str]:
    (first,) = Path(__file__).parent.glob("0001_*.py")
    earlier: list[str] = run_path(str(first))["definitions"](dialect)
    kept = [s for s in earlier if not s.startswith("CREATE TABLE exposure_checksums")]
    return [*kept, *_new_tables(dialect)]


def upgrade() -> None:
    from alembic import op  # here, so that the audit can read this file without Alembic

    connection = op.get_bind()
    connection.exec_driver_sql("DROP TABLE exposure_checksums")
    for statement in _new_tables(connection.dialect.name):
        connection.exec_driver_sql(statement)
    if connection.dialect.name == "postgresql":
        for privilege, role in connection.exec_driver_sql(GRANTS).all():
            rights = [f"{privilege} ON {', '.join(TABLES)}"]
            rights += CLEARED if privilege == "DELETE" else ()
            for right in rights:
                connection.exec_driver_sql(f"GRANT {right} TO {role}".replace("%", "%%"), ())

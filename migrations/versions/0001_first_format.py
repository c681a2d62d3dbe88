"""Format 1: the journal, its guards, the projections and the view of shares."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

# On SQLite only INTEGER makes a primary key the row's own id.
SEQ = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
KEY = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")

SQLITE_GUARDS = [
    """CREATE TRIGGER events_no_update BEFORE UPDATE ON events
    BEGIN SELECT RAISE(ABORT, 'the journal is append-only'); END""",
    """CREATE TRIGGER events_no_delete BEFORE DELETE ON events
    BEGIN SELECT RAISE(ABORT, 'the journal is append-only'); END""",
    # INSERT OR REPLACE fires neither of the above.
    """CREATE TRIGGER events_in_order BEFORE INSERT ON events
    WHEN NEW.seq IS NOT (SELECT coalesce(max(seq), 0) + 1 FROM events)
    BEGIN SELECT RAISE(ABORT, 'the journal is append-only: seq must be the next'); END""",
]

POSTGRESQL_GUARDS = [
    """CREATE FUNCTION events_refuse() RETURNS trigger LANGUAGE plpgsql AS $$
    BEGIN RAISE EXCEPTION 'the journal is append-only'; END $$""",
    """CREATE FUNCTION events_require_next() RETURNS trigger LANGUAGE plpgsql
    SET search_path FROM CURRENT AS $$
    BEGIN
        IF NEW.seq IS DISTINCT FROM (SELECT coalesce(max(seq), 0) + 1 FROM events) THEN
            RAISE EXCEPTION 'the journal is append-only: seq must be the next';
        END IF;
        RETURN NEW;
    END $$""",
    *(
        f"""CREATE TRIGGER events_no_{action.lower()} BEFORE {action} ON events
        FOR EACH STATEMENT EXECUTE FUNCTION events_refuse()"""
        for action in ("UPDATE", "DELETE", "TRUNCATE")
    ),
    """CREATE TRIGGER events_in_order BEFORE INSERT ON events
    FOR EACH ROW EXECUTE FUNCTION events_require_next()""",
]

SQLITE_SHARE = """CAST(round(
    json_extract('[' || json_extract(e.body, '$.data.share_micros') || ']',
        '$[' || c.profile || ']')
    * (CAST(c.weight AS REAL) / CAST(x.weight AS REAL))) AS INTEGER)"""

POSTGRESQL_SHARE = """CAST(round(
    CAST(nullif(split_part(CAST(e.body AS json) #>> '{data,share_micros}', ',', c.profile + 1), '')
        AS numeric) * CAST(c.weight AS numeric) / CAST(x.weight AS numeric)) AS bigint)"""

VIEW = """CREATE VIEW claim_shares AS
SELECT s.subject AS claim, s.date AS date, c.period AS period, c.member AS member,
    coalesce({share}, 0) AS share_micros
FROM subjects s
JOIN events e ON e.seq = s.seq
JOIN covers c ON s.date BETWEEN c.first_date AND c.last_date
JOIN exposures x ON x.period = c.period AND x.profile = c.profile
    AND x.first_date = (SELECT max(y.first_date) FROM exposures y
        WHERE y.period = c.period AND y.profile = c.profile AND y.first_date <= s.date)
WHERE s.kind = 'claim'
    AND s.seq = (SELECT max(t.seq) FROM subjects t
        WHERE t.kind = 'claim' AND t.subject = s.subject)"""


def upgrade() -> None:
    op.create_table(
        "events",
        sa.Column("seq", SEQ, primary_key=True, autoincrement=False),
        sa.Column("body", sa.Text, nullable=False),
        sa.Column("hash", sa.Text, nullable=False),
    )
    op.create_table(
        "subjects",
        sa.Column("seq", SEQ, primary_key=True, autoincrement=False),
        sa.Column("kind", KEY, nullable=False),
        sa.Column("subject", KEY, nullable=False),
        sa.Column("date", KEY),
    )
    op.create_index("subjects_by_id", "subjects", ["kind", "subject"])
    dated = sa.text("date IS NOT NULL")
    op.create_index(
        "subjects_by_date", "subjects", ["date"], sqlite_where=dated, postgresql_where=dated
    )
    op.create_table(
        "covers",
        sa.Column("member", KEY, primary_key=True),
        sa.Column("first_date", KEY, primary_key=True),
        sa.Column("last_date", KEY, nullable=False),
        sa.Column("period", sa.Integer, nullable=False),
        sa.Column("profile", sa.Integer, nullable=False),
        sa.Column("weight", sa.Text, nullable=False),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "exposures",
        sa.Column("period", sa.Integer, primary_key=True),
        sa.Column("profile", sa.Integer, primary_key=True),
        sa.Column("first_date", KEY, primary_key=True),
        sa.Column("last_date", KEY, nullable=False),
        sa.Column("weight", sa.Text, nullable=False),
        sqlite_with_rowid=False,
    )
    sqlite = op.get_bind().dialect.name == "sqlite"
    for statement in SQLITE_GUARDS if sqlite else POSTGRESQL_GUARDS:
        op.execute(statement)
    op.execute(VIEW.replace("{share}", SQLITE_SHARE if sqlite else POSTGRESQL_SHARE))

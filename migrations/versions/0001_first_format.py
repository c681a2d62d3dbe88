"""Format 1: the journal, its guards, the projections, the view of shares and access tokens.

Every revision has `definitions`, the whole schema as it stands after that revision. The audit
compares a database with it, and `db rebuild` mends one from it. PostgreSQL's triggers are spelt
as pg_get_triggerdef spells them.
"""

revision = "0001"
down_revision = None

TABLES = [
    """CREATE TABLE events (
    seq {seq} NOT NULL PRIMARY KEY, body text NOT NULL, hash text NOT NULL)""",
    """CREATE TABLE subjects (
    seq {seq} NOT NULL PRIMARY KEY, kind {key} NOT NULL, subject {key} NOT NULL, date {key})""",
    """CREATE TABLE covers (
    member {key} NOT NULL, first_date {key} NOT NULL, last_date {key} NOT NULL,
    period integer NOT NULL, profile integer NOT NULL, weight text NOT NULL,
    PRIMARY KEY (member, first_date)){clustered}""",
    """CREATE TABLE exposures (
    period integer NOT NULL, profile integer NOT NULL,
    first_date {key} NOT NULL, last_date {key} NOT NULL, weight text NOT NULL,
    PRIMARY KEY (period, profile, first_date)){clustered}""",
    """CREATE TABLE exposure_checksums (
    period integer NOT NULL, profile integer NOT NULL, checksum integer NOT NULL,
    PRIMARY KEY (period, profile)){clustered}""",
    """CREATE TABLE tokens (
    id {key} NOT NULL PRIMARY KEY, hash {key} NOT NULL UNIQUE, role text NOT NULL,
    name text NOT NULL, member text, issued text NOT NULL, revoked text)""",
    """CREATE TABLE sign_ins (
    hash {key} NOT NULL PRIMARY KEY, token {key} NOT NULL, expires {key} NOT NULL)""",
    """CREATE TABLE idempotency_keys (
    token {key} NOT NULL, request_key {key} NOT NULL, fingerprint text NOT NULL,
    answer text NOT NULL, made {key} NOT NULL, PRIMARY KEY (token, request_key))""",
    "CREATE INDEX subjects_by_id ON subjects (kind, subject)",
    "CREATE INDEX subjects_by_date ON subjects (date) WHERE date IS NOT NULL",
]

SPELLINGS = {
    # On SQLite only `integer` makes a primary key the row's own id.
    "sqlite": {"seq": "integer", "key": "text", "clustered": " WITHOUT ROWID"},
    "postgresql": {"seq": "bigint", "key": 'text COLLATE "C"', "clustered": ""},
}

SQLITE_GUARDS = [
    *(
        f"CREATE TRIGGER {table}_no_{action.lower()} BEFORE {action} ON {table} "
        f"BEGIN SELECT RAISE(ABORT, 'the table {table} is append-only'); END"
        for table in ("events", "subjects")
        for action in ("UPDATE", "DELETE")
    ),
    # INSERT OR REPLACE fires neither of the above.
    """CREATE TRIGGER events_in_order BEFORE INSERT ON events
    WHEN NEW.seq IS NOT (SELECT coalesce(max(seq), 0) + 1 FROM events)
    BEGIN SELECT RAISE(ABORT, 'the table events is append-only: seq must be the next'); END""",
]

POSTGRESQL_GUARDS = [
    """CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
    BEGIN RAISE EXCEPTION USING MESSAGE = 'the table ' || TG_TABLE_NAME || ' is append-only';
    END $$""",
    # The primary key refuses a seq that is taken, so it is left to refuse gaps. The table is
    # named by its oid, since a search path would let a temporary table stand in for it.
    """CREATE FUNCTION require_next() RETURNS trigger LANGUAGE plpgsql AS $$
    DECLARE low bigint; unbroken boolean; follows boolean;
    BEGIN
        SELECT min(seq), max(seq) - min(seq) + 1 = count(*) INTO low, unbroken FROM added;
        EXECUTE 'SELECT coalesce(max(seq), 0) = $1 - 1 FROM ' || CAST(TG_RELID AS regclass)
            || ' WHERE seq < $1' INTO follows USING low;
        IF NOT (unbroken AND follows) THEN
            RAISE EXCEPTION 'the table events is append-only: seq must be the next';
        END IF;
        RETURN NULL;
    END $$""",
    *(
        f"CREATE TRIGGER {table}_no_{action.lower()} BEFORE {action} ON {table} "
        "FOR EACH STATEMENT EXECUTE FUNCTION refuse_change()"
        for table in ("events", "subjects")
        for action in ("UPDATE", "DELETE", "TRUNCATE")
    ),
    "CREATE TRIGGER events_in_order AFTER INSERT ON events REFERENCING NEW TABLE AS added "
    "FOR EACH STATEMENT EXECUTE FUNCTION require_next()",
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


def definitions(dialect: str) -> list[str]:
    sqlite = dialect == "sqlite"
    return [
        *(statement.format(**SPELLINGS[dialect]) for statement in TABLES),
        *(SQLITE_GUARDS if sqlite else POSTGRESQL_GUARDS),
        VIEW.format(share=SQLITE_SHARE if sqlite else POSTGRESQL_SHARE),
    ]


def upgrade() -> None:
    from alembic import op  # here, so that the audit can read this file without Alembic

    connection = op.get_bind()
    for statement in definitions(connection.dialect.name):
        connection.exec_driver_sql(statement)

"""The ledger's tables, as SQLAlchemy Core sees them, for building statements.

Nothing is ever created from these: the migrations are the schema's only source, and a test holds
the two together. Columns stand in their stored order, which is that of the rows that
`Transaction.insert` takes. Dates and times are ISO text, and weights are decimal text.
"""

import sqlalchemy as sa

metadata = sa.MetaData()

events = sa.Table(
    "events",
    metadata,
    sa.Column("seq", sa.BigInteger, primary_key=True, autoincrement=False),
    sa.Column("body", sa.Text),
    sa.Column("hash", sa.Text),
)

details = sa.Table(
    "personal_details",
    metadata,
    sa.Column("seq", sa.BigInteger, primary_key=True, autoincrement=False),
    sa.Column("content", sa.Text),
)

attachments = sa.Table(
    "attachments",
    metadata,
    sa.Column("seq", sa.BigInteger, primary_key=True, autoincrement=False),
    sa.Column("content", sa.LargeBinary),
)

subjects = sa.Table(
    "subjects",
    metadata,
    sa.Column("seq", sa.BigInteger, primary_key=True, autoincrement=False),
    sa.Column("kind", sa.Text),
    sa.Column("subject", sa.Text),
    sa.Column("date", sa.Text),
)

covers = sa.Table(
    "covers",
    metadata,
    sa.Column("member", sa.Text, primary_key=True),
    sa.Column("first_date", sa.Text, primary_key=True),
    sa.Column("last_date", sa.Text),
    sa.Column("period", sa.Integer),
    sa.Column("profile", sa.Integer),
    sa.Column("weight", sa.Text),
)

exposures = sa.Table(
    "exposures",
    metadata,
    sa.Column("period", sa.Integer, primary_key=True),
    sa.Column("profile", sa.Integer, primary_key=True),
    sa.Column("first_date", sa.Text, primary_key=True),
    sa.Column("last_date", sa.Text),
    sa.Column("weight", sa.Text),
)

snapshot = sa.Table(
    "snapshot",
    metadata,
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("content", sa.LargeBinary),
)

tokens = sa.Table(
    "tokens",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("hash", sa.Text),
    sa.Column("role", sa.Text),
    sa.Column("name", sa.Text),
    sa.Column("member", sa.Text),
    sa.Column("issued", sa.Text),
    sa.Column("revoked", sa.Text),
)

sign_ins = sa.Table(
    "sign_ins",
    metadata,
    sa.Column("hash", sa.Text, primary_key=True),
    sa.Column("token", sa.Text),
    sa.Column("expires", sa.Text),
)

idempotency_keys = sa.Table(
    "idempotency_keys",
    metadata,
    sa.Column("token", sa.Text, primary_key=True),
    sa.Column("request_key", sa.Text, primary_key=True),
    sa.Column("fingerprint", sa.Text),
    sa.Column("answer", sa.Text),
    sa.Column("made", sa.Text),
)

deliveries = sa.Table(
    "deliveries",
    metadata,
    sa.Column("mailing", sa.Text, primary_key=True),
    sa.Column("member", sa.Text, primary_key=True),
    sa.Column("state", sa.Text),
    sa.Column("time", sa.Text),
)

alembic_version = sa.Table(
    "alembic_version", metadata, sa.Column("version_num", sa.Text, primary_key=True)
)

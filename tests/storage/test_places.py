"""Where a ledger may be made, and how that place is named."""

import io
import sqlite3
from contextlib import closing
from pathlib import PurePosixPath, PureWindowsPath
from urllib.parse import quote

import pytest

from ledger import Pool, Refusal
from ledger.storage.engines import sqlite_uri
from ledger.storage.postgresql import split_search_path
from ledger.values.location import locate
from tests.storage.ledgers import TERMS, run, small_pool, sql
from tests.storage.writers import write


@pytest.mark.parametrize("their_versions", [[], [("0001",)], [("ae1027a6acf",)]])
def test_another_applications_tables_on_the_search_path_are_left_alone(postgres, their_versions):
    theirs, ours = postgres.new_schema(), postgres.new_schema()
    sql(
        theirs,
        "CREATE TABLE alembic_version (version_num varchar(32))",
        "CREATE TABLE tokens (id text, hash text, role text, name text, member text, "
        "issued text, revoked text)",
        *(f"INSERT INTO alembic_version VALUES ('{version}')" for (version,) in their_versions),
    )
    both = f"{ours},{theirs.rpartition('%3D')[2]}"
    small_pool(both).close()
    sql(ours, "DROP TABLE tokens")
    with Pool.open(both) as pool:
        with pytest.raises(Refusal, match="lacks a table"):
            pool.issue_token("auditor")
        pool.rebuild()
        assert pool.audit().ok
    assert sql(theirs, "SELECT * FROM alembic_version") == their_versions
    assert sql(theirs, "SELECT * FROM tokens") == []


def test_a_schema_that_does_not_exist_leads_to_no_other(postgres):
    url = postgres.new_database()
    small_pool(url).close()
    mistyped = f"{url}&options=-csearch_path%3Dabsent"
    with pytest.raises(Refusal, match="names no schema that exists"):
        Pool.create(mistyped, TERMS)
    with pytest.raises(Refusal, match="not a poolbook ledger"):
        Pool.open(mistyped)


def test_a_schema_with_an_awkward_name(postgres):
    name = "O'Neil's 100% :club \\"
    postgres.run(f'CREATE SCHEMA "{name}"')
    escaped = name.replace("\\", "\\\\").replace(" ", "\\ ")
    url = f"{postgres.url()}&options=" + quote(f'-c search_path="{escaped}"')
    with small_pool(url) as pool:
        assert pool.audit().ok
        assert sql(url, "SELECT max(seq) FROM events") == [(pool.head().seq,)]


@pytest.mark.parametrize(
    ("options", "path", "others"),
    [
        ("", None, ""),
        ("-c work_mem=8MB", None, "-c work_mem=8MB"),
        ("-c geqo=off -csearch_path=a,b -c work_mem=8MB", "a,b", "-c geqo=off -c work_mem=8MB"),
        (r"--search-path=a,\ b", "a, b", ""),
        ("-c search_path=a -c SEARCH_PATH=b", "b", ""),
        (r"-capplication_name=x\ -csearch_path=a", None, r"-capplication_name=x\ -csearch_path=a"),
    ],
)
def test_the_search_path_is_read_as_the_server_reads_it(postgres, options, path, others):
    assert split_search_path(options) == (path, others)
    shown = sql(f"{postgres.url()}&options={quote(options)}", "SHOW search_path")
    assert shown == [(path or '"$user", public',)]


def test_extensions_in_public_are_not_other_data(postgres):
    url = postgres.new_database()
    sql(
        url,
        "CREATE EXTENSION pg_stat_statements",  # with views
        "CREATE EXTENSION citext",  # with casts and operators
        "CREATE TABLE spatial_ref_sys (srid integer)",
        "ALTER EXTENSION citext ADD TABLE spatial_ref_sys",  # as PostGIS has
    )
    with small_pool(url) as pool:
        write(pool, "c-1")
        assert (pool.audit().findings, pool.rebuild().mended) == ((), ())


@pytest.mark.parametrize("encoding", ["LATIN1", "SQL_ASCII"])
def test_a_database_that_is_not_utf8_is_refused(postgres, story, encoding):
    postgres.run(f"CREATE DATABASE {encoding} ENCODING '{encoding}' TEMPLATE template0")
    url = postgres.url(encoding.lower())
    with pytest.raises(Refusal, match=f"encoding {encoding}.*createdb --encoding=UTF8"):
        Pool.create(url, TERMS)
    with pytest.raises(Refusal, match=f"encoding {encoding}"):
        Pool.restore(url, io.BytesIO(story))
    assert sql(url, "SELECT count(*) FROM pg_tables WHERE schemaname = 'public'") == [(0,)]


def test_nor_is_a_sqlite_file_in_utf16_taken(tmp_path):
    path = str(tmp_path / "pool.db")
    sql(path, "PRAGMA encoding = 'UTF-16le'", "CREATE TABLE gone (x)", "DROP TABLE gone")
    with pytest.raises(Refusal, match="encoding UTF-16le"):
        Pool.create(path, TERMS)


@pytest.mark.parametrize(
    "hosts",
    ["a", "a:1", "a,b", "a:1,b:2", "a,b:2", "a:1,b,c:3", "[::1]:1,[2001:db8::1],b", "%2Frun,b:2"],
)
def test_hosts_are_read_as_libpq_reads_them(hosts):
    conninfo = pytest.importorskip("psycopg.conninfo")
    url = f"postgresql://keeper:swordfish@{hosts}/club?target_session_attrs=read-write"
    expected = conninfo.conninfo_to_dict(url)
    server = locate(url)
    assert server.options == {key: value for key, value in expected.items() if value != ","}
    assert server.name == url.replace(":swordfish", "")


def test_the_second_host_answers_when_the_first_is_down(postgres, tmp_path):
    place = postgres.new_schema()
    hosts = ",".join(f"{quote(str(folder), '')}:5432" for folder in (tmp_path, postgres.folder))
    options = place.rpartition("&")[2]
    url = f"postgresql://postgres@{hosts}/postgres?target_session_attrs=read-write&{options}"
    small_pool(url).close()
    assert run(place, "audit").exit_code == 0


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"C:\My pool\#1.db"), "file:///C:/My%20pool/%231.db"),
        (PureWindowsPath(r"\\server\share\pool.db"), "file:////server/share/pool.db"),
        (PureWindowsPath(r"\\?\UNC\server\share\pool.db"), "file:////server/share/pool.db"),
        (PureWindowsPath(r"\\?\C:\pool.db"), "file:///C:/pool.db"),
        (PurePosixPath("/a/100%?.db"), "file:///a/100%25%3F.db"),
    ],
)
def test_a_uri_never_names_a_host(path, uri):
    assert sqlite_uri(path) == uri


def test_sqlite_opens_the_uri_of_a_network_path(tmp_path):
    """On POSIX, //tmp/x is /tmp/x, so SQLite can be given the very URI that Windows would get."""
    small_pool(tmp_path / "pool.db").close()
    network = PureWindowsPath(f"/{tmp_path}/pool.db")
    assert network.drive.startswith("\\\\")
    with closing(sqlite3.connect(f"{sqlite_uri(network)}?mode=rw", uri=True)) as connection:
        assert connection.execute("SELECT min(seq) FROM events").fetchall() == [(1,)]


@pytest.mark.parametrize("name", ["a?mode=ro#b.db", "100%41 größe.db", "latin-\udce9.db"])
def test_an_awkward_file_name_is_taken_as_it_is(tmp_path, name):
    small_pool(tmp_path / name).close()
    assert [file.name for file in tmp_path.iterdir()] == [name]

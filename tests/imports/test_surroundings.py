"""The command line, the modes of written files, and the limits."""

import sys
import tracemalloc
from pathlib import Path

import click
import pytest

from cli.main import main, poolbook
from cli.repeats import repeated_options
from ledger import Refusal
from ledger.imports.formats import Upload
from ledger.imports.formats.sources import load
from ledger.imports.terms_file import load_terms
from ledger.values.files import replacing

TERMS = (Path(__file__).parent / "files" / "terms.toml").read_text()


def test_an_option_given_twice_is_pointed_out(run, pool):
    done = run("claim add --member m1 --date 2025-03-01 --amount 5 --amount=50 --note --amount")
    assert done.stderr.count("--amount was given more than once") == 1
    assert [claim.amount for claim in pool.claims()] == [50]
    assert "--db was given" in run("--db other.db --db pool.db status").stderr
    assert "more than once" not in run("replay --set loading=0.3 --set force=0").stderr


def _options(command, path=()):
    yield from ((path, p) for p in command.params if isinstance(p, click.Option))
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            yield from _options(command.get_command(context, name), (*path, name))


def test_that_holds_for_every_option_of_every_command():
    for path, option in _options(poolbook):
        value = [] if option.is_flag else ["x"]
        words = [*path, option.opts[0], *value, option.opts[-1], *value]
        found = list(repeated_options(poolbook, words))
        assert len(found) == (not option.is_flag and not option.multiple), words


def test_windows_leaves_a_note_as_it_is(pool, monkeypatch):
    words = ["claim", "add", "--member", "m1", "--date", "2025-03-01", "--amount", "5"]
    windows = type("os", (), vars(click.core.os) | {"name": "nt"})
    monkeypatch.setattr(click.core, "os", windows)
    monkeypatch.setattr("gc.set_threshold", lambda *_: None)
    monkeypatch.setattr(sys, "argv", ["poolbook", *words, "--note", "~/$PATH *"])
    with pytest.raises(SystemExit):
        main()
    assert [claim.note for claim in pool.claims()] == ["~/$PATH *"]


@pytest.mark.parametrize("mode", [0o600, 0o640, 0o664])
def test_overwriting_keeps_the_mode_even_while_writing(tmp_path, mode):
    (target := tmp_path / "export.csv").write_text("old")
    target.chmod(mode)
    with replacing(target) as stream:
        stream.write(b"new")
        assert [path.stat().st_mode & 0o777 for path in tmp_path.iterdir()] == [mode, mode]
    assert (target.read_text(), target.stat().st_mode & 0o777) == ("new", mode)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_the_limit_on_rows_is_exact(tmp_path, encoding, end):
    def lines(count, last):
        (tmp_path / "f").write_bytes((end.join(["a上"] * count) + last).encode(encoding))
        return tmp_path / "f"

    for last in ("", end, end * 3):
        assert load(lines(11, last), 1000, limit_rows=10).content
        with pytest.raises(Refusal, match="limit of 10 lines"):
            load(lines(12, last), 1000, limit_rows=10)


HOSTILE_TERMS = {
    "dotted key": "a" + ".a" * 25_000 + " = 1",
    "dotted table": "[a" + ".a" * 25_000 + "]",
    "quoted parts": '"a"' + " . 'a'" * 25_000 + " = 1",
    "in an inline table": "a = { a" + ".a" * 25_000 + " = 1 }",
    "after a text": 'b = """x\\"""" # "\na' + ".a" * 25_000 + " = 1",
    "many keys": "".join(f"k{n}{'.a' * 20} = 1\n" for n in range(6_000)),
    "long number": "sharing = 0x" + "f" * 50_000,
}


@pytest.mark.parametrize("kind", HOSTILE_TERMS)
def test_hostile_terms_are_refused_in_little_memory(kind):
    file = Upload("terms.toml", f"{HOSTILE_TERMS[kind]}\n{TERMS}".encode())
    tracemalloc.start()
    try:
        with pytest.raises(Refusal, match="more than"):
            load_terms(file)
        assert tracemalloc.get_traced_memory()[1] < 20 * 2**20
    finally:
        tracemalloc.stop()


def test_dots_in_text_and_comments_are_no_key():
    dots = "a." * 100
    text = f"# {dots}\n" + TERMS.replace("Test Bike Club", dots)
    assert load_terms(Upload("terms.toml", text.encode())).name == dots


@pytest.mark.parametrize("row", ["x", "x,y,z"])
def test_reading_stops_after_too_many_faults(read, row):
    with pytest.raises(Refusal, match=r"(?s)row 2: .* more than 100,000 faults"):
        read("member,date,amount\n" + f"{row}\n" * 100_001)

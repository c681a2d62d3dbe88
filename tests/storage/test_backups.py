import os
import stat

import pytest

from ledger import Pool, Refusal
from ledger.storage import backups
from tests.storage.ledgers import exported, run


def test_a_backup_is_a_ledger_with_the_same_journal_and_tokens(told, story, tmp_path):
    with Pool.open(told) as pool:
        pool.issue_token("auditor")
        tokens = pool.tokens()
    assert run(told, "db", "backup", tmp_path / "copy.db").exit_code == 0
    assert [file.name for file in tmp_path.iterdir()] == ["copy.db"]
    assert stat.S_IMODE((tmp_path / "copy.db").stat().st_mode) == 0o600
    with Pool.open(tmp_path / "copy.db") as copy:
        assert (exported(copy), copy.tokens()) == (story, tokens)
        assert copy.add_claim("ada", "2026-01-06", 10).recorded
        assert copy.audit().ok


def test_a_backup_never_overwrites(pool, tmp_path):
    (tmp_path / "file").write_text("mine")
    (tmp_path / "stale-wal").write_text("mine")
    (tmp_path / "link").symlink_to(tmp_path / "nowhere")
    for name in ("file", "stale", "link", "."):
        with pytest.raises(Refusal, match="never overwrites"):
            pool.backup(tmp_path / name)
    with pytest.raises(Refusal, match="cannot be written"):
        pool.backup(tmp_path / "no" / "folder")
    assert (tmp_path / "file").read_text() == "mine"
    assert len(list(tmp_path.iterdir())) == 3


@pytest.mark.parametrize("links", [True, False])
def test_nor_a_file_that_appears_meanwhile(pool, tmp_path, monkeypatch, links):
    def refuse(*_):
        raise PermissionError

    if not links:
        monkeypatch.setattr(os, "link", refuse)
    with Pool.open(pool.backup(tmp_path / "first").file) as copy:
        assert copy.head() == pool.head()
    monkeypatch.setattr(backups, "_require_whole", lambda *_: (tmp_path / "raced").write_text("x"))
    with pytest.raises(Refusal, match="never overwrites"):
        pool.backup(tmp_path / "raced")
    assert (tmp_path / "raced").read_text() == "x"

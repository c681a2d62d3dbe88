"""Files on a claim: which are taken, who finds them, where they travel, and how they go."""

import base64
import io
import json
from hashlib import sha256
from pathlib import Path

import pytest

from ledger import Pool, Refusal
from ledger.audit import audit_journal
from ledger.imports.formats import Upload
from ledger.values.errors import Conflict, Damaged, NotFound
from tests.storage.ledgers import exported, is_sqlite, run, small_pool, unguarded

PHOTO = Upload("Ada's frame.JPG", b"\xff\xd8\xff\xe0" + b"bent-frame \0\x80" * 9_000)
RECEIPT = Upload("receipt.pdf", b"%PDF-1.7\nbens-receipt")


@pytest.fixture
def club(location):
    with small_pool(location) as pool:
        pool.report_claim("ada", "2025-02-01", 90, id="c1", files=[PHOTO])
        pool.add_claim("ben", "2025-02-02", 70, id="c2")
        pool.attach_file("c2", RECEIPT, id="r")
        yield pool


@pytest.fixture
def one(db):
    with small_pool(db) as pool:
        pool.add_claim("ada", "2025-02-02", 70, id="c1")
        yield pool
        assert pool.audit().findings == ()


def contents(pool, claim):
    return [pool.attached_file(row.attachment).content for row in pool.attachments(claim)]


@pytest.mark.parametrize(
    ("name", "content", "kept_as", "media_type"),
    [
        ("C:\\me\\a.jpeg", b"\xff\xd8\xff\xe1", "a.jpeg", "image/jpeg"),
        ("../../x.html", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "x.html.png", "image/png"),
        ("..", b"RIFF\n\0\0\0WEBPVP8L", "file.webp", "image/webp"),
        ("ф" * 200, b"\0\0\0\x18ftypheic", "ф" * 100 + ".heic", "image/heic"),
        ('"pdf"', b"%PDF-2.0", "pdf.pdf", "application/pdf"),
    ],
)
def test_the_content_decides_the_kind(one, name, content, kept_as, media_type):
    done = one.attach_file("c1", Upload(name, content))
    assert one.attached_file(done.id) == (kept_as, media_type, content)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "is empty"),
        (b"<svg onload='alert(1)'/>", "not a photo"),
        (b"<html>%PDF-1.4", "not a photo"),
        (b"PK\x03\x04", "not a photo"),
        (b"\0\0\0\x18ftypmp42", "not a photo"),
        (b"%PDF-1.4".ljust(10 * 2**20 + 1), "larger than the limit"),
    ],
    ids=lambda value: str(value[:12]),
)
def test_one_bad_file_keeps_the_whole_report_out(one, content, words):
    head = one.head()
    with pytest.raises(Refusal, match=f"bad.png .*{words}"):
        one.report_claim("ada", "2025-03-01", 9, files=[PHOTO, Upload("bad.png", content)])
    assert one.head() == head


def test_repeats_limit_detaching_and_undo(one):
    first = one.attach_file("c1", PHOTO, id="a")
    assert not one.attach_file("c1", PHOTO).recorded
    with pytest.raises(Conflict):
        one.attach_file("c1", RECEIPT, id="a")
    more = [Upload("r", b"%%PDF-1.4 %d" % number) for number in range(10)]
    with pytest.raises(Refusal, match="at most 10 files"):
        one.attach_files("c1", more)
    one.undo(one.attach_files("c1", more[:9]).seq)
    gone = one.detach_file("a")
    assert one.attachments("c1") == []
    assert len(one.attachments("c1", known_at=first.seq)) == 1
    with pytest.raises(NotFound):
        one.attached_file("a")
    one.undo(gone.seq)
    assert contents(one, "c1") == [PHOTO.content]
    assert one.attachments("c1", as_of="2025-02-02") == []


def test_they_travel_with_backups_and_exports(club, tmp_path, new_location):
    largest = Upload("large.pdf", b"%PDF-1.4".ljust(10 * 2**20, b"\xff"))
    club.attach_file("c1", largest)
    club.backup(tmp_path / "copy.db")
    Pool.recover_backup(recovered := new_location(), tmp_path / "copy.db")
    restored = Pool.restore(new_location(), io.BytesIO(exported(club)))
    for copy in (Pool.open(recovered), restored):
        with copy:
            assert contents(copy, "c1") == [PHOTO.content, largest.content]
            assert (copy.audit().findings, copy.audit().remarks) == ((), club.audit().remarks)

    club.export_journal(bare := io.BytesIO(), details=False)
    assert sha256(PHOTO.content).hexdigest().encode() not in bare.getvalue()
    assert b"frame" not in bare.getvalue()
    assert len(bare.getvalue()) < 20_000
    with Pool.restore(new_location(), io.BytesIO(bare.getvalue())) as copy:
        assert [(row.name, row.erased) for row in copy.attachments("c2")] == [("", True)]


def test_the_audit_catches_a_changed_a_stray_and_a_missing_file(club, location):
    seq, lines = club.head().seq, [json.loads(line) for line in exported(club).splitlines()]
    lines[-1]["file"] = base64.b64encode(RECEIPT.content.replace(b"ben", b"ada")).decode()
    forged = "".join(f"{json.dumps(line)}\n" for line in lines).encode()
    assert [finding.seq for finding in audit_journal(io.BytesIO(forged)).findings] == [seq]

    def after(statement):
        with unguarded(location) as connection:
            connection.execute(statement)
        audit = club.audit()
        return [f.seq for f in audit.findings], "attachments missing" in str(audit.remarks)

    edit = f"UPDATE attachments SET content = '%PDF-1.7 adas-receipt' WHERE seq = {seq}"
    assert after(edit) == ([seq], False)
    with pytest.raises(Damaged):
        club.attached_file("r")
    assert after(f"UPDATE attachments SET seq = 2 WHERE seq = {seq}") == ([2], True)
    assert after("DELETE FROM attachments WHERE seq = 2") == ([], True)


def test_forgetting_erases_every_file_of_theirs_and_no_other(club, location):
    club.undo(club.attach_file("c1", Upload("u.pdf", b"%PDF-1.4 bent-frame undone")).seq)
    club.detach_file(club.attach_file("c1", Upload("d.pdf", b"%PDF-1.4 bent-frame off")).id)
    club.add_claim("cy", "2025-03-01", 5, id="c3")
    moved = club.attach_file("c3", Upload("m.pdf", b"%PDF-1.4 bent-frame moved")).id
    club.amend_claim("c3", member="ada")
    for member in ("ada", "cy"):
        with pytest.raises(NotFound, match="no such attachment"):
            club.attached_file(moved, member=member)

    def stored():
        path = Path(location)
        return b"".join(file.read_bytes() for file in path.parent.glob(f"{path.name}*"))

    traces = (b"bent-frame", b"Ada's frame", sha256(PHOTO.content).hexdigest().encode())
    assert not is_sqlite(location) or all(trace in stored() for trace in traces)
    assert club.forget_member("ada").erased["attachment"] == 4
    assert not is_sqlite(location) or not any(trace in stored() for trace in traces)
    assert exported(club).count(b'"file":') == 1
    assert [row.erased for row in club.attachments("c1")] == [True]
    assert contents(club, "c2") == [RECEIPT.content]
    audit = club.audit()
    assert audit.ok
    assert "missing" not in str(audit.remarks)


def test_the_commands(one, db, tmp_path):
    (tmp_path / "photo").write_bytes(PHOTO.content)
    assert "as p" in run(db, "claim", "attach", "c1", tmp_path / "photo", "--id", "p").stdout
    assert "photo.jpg" in run(db, "claim", "attachments", "c1").stdout
    run(db, "claim", "save-attachment", "p", tmp_path / "copy")
    assert (tmp_path / "copy").read_bytes() == PHOTO.content
    run(db, "claim", "detach", "p")
    assert one.attachments("c1") == []

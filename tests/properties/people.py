"""The part of a treasurer's life that is about people: returns, personal details and erasures.

The model knows no details, since no figure depends on one. Here each is a word that occurs nowhere
else, so that it can be looked for in an export and in the ledger's files.
"""

import io
import json
from pathlib import Path

from ledger import to_json
from ledger.audit import audit_journal
from tests.properties import pools
from tests.properties.naive.facts import DAY
from tests.storage.ledgers import exported, is_sqlite, sql


def rejoin(treasurer):
    """Usually of a member who has left, or leaves first; now and then a correction."""
    random, facts, member = treasurer.random, treasurer.facts, treasurer._some("members")
    if facts.returns and random.random() < 0.3:
        member = treasurer._some("returns")
        fields = {random.choice(["date", "left"]): treasurer._day(ahead=20)}
        if not any(changed == member for changed, _ in facts.changes):
            treasurer._enter("amend_return", member=member, **fields)
        return
    if "left" not in facts.members.get(member, {}) and random.random() < 0.9:
        claimed = [claim.date for claim in facts.claims.values() if claim.member == member]
        treasurer._enter("leave", member=member, date=max([treasurer._day(), *claimed]))
    left = treasurer.facts.members.get(member, {}).get("left", treasurer._day())
    gap = random.choice([0, 1, 2, 10, 30, 90])
    treasurer._enter("rejoin", member=member, date=left + gap * DAY)


def confide(treasurer):
    """Enters a new record with details. It is kept out of the requests that are repeated."""
    twins, random, facts = treasurer.twins, treasurer.random, treasurer.facts
    word, id = f"secret{len(twins.secrets)}§", treasurer._new_id("s")
    member, claim = treasurer._some("members"), treasurer._some("claims")
    date, joining = treasurer._day(), treasurer._new_member()
    personal, note = {"name": word, "email": f"{word}@example.org"}, {"note": word}
    choices = [
        ("add_member", joining, personal, ("members", joining["member"])),
        ("add_claim", treasurer._new_claim() | {"id": id}, note, ("claims", id)),
        ("add_payment", treasurer._new_payment() | {"id": id}, note, ("payments", id)),
    ]
    if (member, date) not in facts.changes:
        change = {"member": member, "date": date, **pools.particulars(random, treasurer.terms)}
        choices.append(("change_member", change, personal, ("members", member)))
    if claim in facts.claims and "unnamed" not in claim:
        recovery = {"claim": claim, "date": twins.today, "amount": "1", "id": id}
        choices.append(("recover", recovery, note, ("claims", claim)))
        choices.append(("void_claim", {"claim": claim}, note, ("claims", claim)))
    name, arguments, twins.details, record = random.choice(choices)
    if twins.enter(name, **arguments):
        twins.secrets[word] = record
    twins.details = {}


def _owners(twins, record):
    """Everyone whose record it has ever been."""
    table, id = record
    if table == "members":
        return {id}
    held = (getattr(facts, table).get(id) for facts in twins.known_at.values())
    return {fact.member for fact in held if fact}


def _figures(pool, periods):
    reports = (json.loads(to_json(pool.balances(period=period + 1))) for period in periods)
    return [[row | {"name": ""} for row in report["members"]] for report in reports]


def forget(treasurer):
    """Of a member who has details. Those go, others' stay, and no figure moves."""
    confide(treasurer)
    twins, before = treasurer.twins, exported(treasurer.twins.pool)
    owners = {w: _owners(twins, r) for w, r in twins.secrets.items() if w.encode() in before}
    if not owners:
        return
    member = treasurer.random.choice(sorted(set().union(*owners.values())))
    figures = [_figures(pool, twins.facts.periods) for pool in twins.pools]
    print(f"pool.forget_member({member!r})")
    assert twins.pool.forget_member(member).warnings == ()
    twins._keep("forget_member", twins.facts)

    journal = exported(twins.pool)
    everywhere = journal + _files(twins.location)
    for pool in twins.pools:
        for period in twins.facts.periods:
            lists = (pool.members, pool.claims, pool.payments)
            everywhere += "".join(to_json(rows(period=period + 1)) for rows in lists).encode()
    for word, whose in owners.items():
        if whose == {member}:
            assert word.encode() not in everywhere, word
            twins.reached["erased"] += 1
        elif member not in whose:
            assert word.encode() in journal, word
    assert [_figures(pool, twins.facts.periods) for pool in twins.pools] == figures
    audit = twins.pool.audit()
    assert audit.ok and "details missing" not in {remark.kind for remark in audit.remarks}
    if b"secret" in journal:
        _assert_edit_is_caught(twins, journal)


def _files(location):
    """A SQLite ledger with its log, and on PostgreSQL the snapshot."""
    if not is_sqlite(str(location)):
        return b"".join(content for (content,) in sql(location, "SELECT content FROM snapshot"))
    path = Path(location)
    return b"".join(file.read_bytes() for file in path.parent.glob(f"{path.name}*"))


def _assert_edit_is_caught(twins, journal):
    lines = map(json.loads, journal.splitlines())
    seq = next(line["seq"] for line in lines if "secret" in line.get("details", ""))
    edit = "UPDATE personal_details SET content = replace(content, '{}', '{}') WHERE seq = {}"
    sql(str(twins.location), edit.format("secret", "sacred", seq))
    for audit in (twins.pool.audit(), audit_journal(io.BytesIO(exported(twins.pool)))):
        assert (audit.findings[0].seq, "details" in audit.findings[0].problem) == (seq, True)
    sql(str(twins.location), edit.format("sacred", "secret", seq))
    twins.reached["edited detail caught"] += 1

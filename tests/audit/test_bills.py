"""The audit splits expenses and write-offs again, and allows not one cent."""

import io

import pytest

from ledger.audit import audit_journal
from tests.storage.ledgers import chained, events_of, journal_of, seq_of


@pytest.mark.parametrize("kind", ["expenses.billed", "write_offs.billed"])
def test_a_cent_moved_between_members_is_caught(story, kind):
    events = events_of(story)
    seq = seq_of(events, kind)
    first, second, *_ = events[seq - 1]["data"]["amounts_minor"]
    first[1] += 1
    second[1] -= 1
    finding = audit_journal(io.BytesIO(journal_of(chained(events)))).findings[0]
    assert finding.seq == seq
    assert "The bill for" in finding.problem

"""Forged events of a claim's life and of a hold-back, with the chain hashed again."""

import io

import pytest

from ledger.audit import audit_journal
from tests.storage.ledgers import chained, events_of, journal_of, seq_of


def first_finding(events):
    return audit_journal(io.BytesIO(journal_of(chained(events)))).findings[0]


def shifted(shares):
    """A whole minor unit goes from the largest profile to the next, so the sum stays."""
    micros = list(map(int, shares["share_micros"].split(",")))
    largest = micros.index(max(micros))
    micros[largest] -= 10**6
    micros[largest - 1] += 10**6
    shares["share_micros"] = ",".join(map(str, micros))


def setting(**fields):
    return lambda data: data.update(fields)


def without_shares(data):
    for field in ("loss_date", "payout_minor", "share_micros", "basis"):
        del data[field]


def one_spared(data):
    (_, first), (_, second), *_ = amounts = data["amounts_minor"]
    amounts[0][1], amounts[1][1] = first + 1, second - 1


@pytest.mark.parametrize(
    ("kind", "forge", "words"),
    [
        *(
            (f"claim.{name}", shifted, "shares of claim")
            for name in (
                "accepted",
                "revised",
                "closed",
                "step_amended",
                "step_voided",
                "report_amended",
                "life_reshared",
            )
        ),
        ("claim.life_reshared", lambda data: shifted(data["earlier"][0]), "shares of claim"),
        ("claim.life_reshared", lambda data: data.pop("earlier"), "wrong date or payout"),
        ("claim.reported", setting(reported="2025-01-01"), "before the loss"),
        ("claim.denied", setting(amount_minor=5), "without an amount"),
        ("claim.reopened", setting(date="2025-03-12"), "cannot be reopened"),
        ("claim.revised", setting(amount_minor=99999), "wrong date or payout"),
        ("claim.closed", without_shares, "wrong date or payout"),
        ("claim.paid", setting(amount_minor=10**7), "outstanding"),
        ("claim.paid", setting(offset_minor=1), "the offset on claim"),
        ("settlement.held_back", one_spared, "hold-back of member"),
    ],
)
def test_a_forged_event_is_named(story, kind, forge, words):
    events = events_of(story)
    seq = seq_of(events, kind)
    forge(events[seq - 1]["data"])
    finding = first_finding(events)
    assert (finding.seq, words in finding.problem) == (seq, True), finding.problem


def test_a_claim_with_steps_that_was_not_shared_again(story):
    events = events_of(story)
    seq = seq_of(events, "claim.life_reshared")
    assert events[seq - 1]["rest"] == 0
    first = seq_of(events, "claim.reshared") - 1
    for event in events[first - 1 : seq - 1]:
        event["rest"] -= 1
    finding = first_finding(events[: seq - 1])
    assert (finding.seq, 'shares of claim "k1"' in finding.problem) == (first, True)

"""The books depend on the facts, never on the order of entry or the mistakes made on the way."""

from contextlib import suppress
from random import Random

import pytest

from ledger import Refusal
from tests.properties import histories, pools
from tests.properties.naive.facts import DAY, days_of


def with_a_mistake(random, history, name, right):
    """Requests that come to the same as one, if they are made in this order."""
    terms, request = history.terms, (name, right)
    if name == "add_member":
        wrong = pools.particulars(random, terms) | random.choice([{}, {"joined": terms["start"]}])
        mended = {"member": right["member"]} | {field: right.get(field) for field in wrong}
        return [(name, right | wrong), ("amend_member", mended)]
    if name == "change_member":
        where = {"member": right["member"], "date": right["date"]}
        wrong = where | pools.particulars(random, terms)
        return [(name, wrong), ("undo_member_change", where), request]
    if name == "leave":
        return [(name, right | {"date": right["date"] + 40 * DAY}), request]
    if name == "recover":
        voided = {"claim": right["claim"], "recovery": "wrong"}
        return [(name, right | {"id": "wrong"}), ("void_recovery", voided), request]
    if name == "renew":
        return [request]
    noun = name.removeprefix("add_")
    wrong = random.choice([{"amount": "777"}, {"member": "m0", "date": terms["start"]}])
    if random.random() < 0.5:
        mended = {noun: right["id"]} | {field: right[field] for field in right if field != "id"}
        return [(name, right | wrong), (f"amend_{noun}", mended), request]
    double = f"{right['id']} again"
    return [(name, right | {"id": double}), request, (f"void_{noun}", {noun: double})]


def a_member_who_never_was(random, history):
    fields = pools.member(random, history.terms, history.terms["start"])
    return [
        ("add_member", {"member": "a ghost", **fields}),
        (
            "add_claim",
            {"member": "a ghost", "date": fields["joined"], "amount": "500", "id": "ghost"},
        ),
        ("void_claim", {"claim": "ghost"}),
        ("void_member", {"member": "a ghost"}),
    ]


def reopen_all(pool):
    for number in range(1, len(pool.periods()) + 1):
        with suppress(Refusal):
            pool.reopen(period=number)


def enter_in_disorder(pool, random, history):
    """A request that comes too early is refused, and waits for another turn."""
    threads = [
        with_a_mistake(random, history, *request) if random.random() < 0.5 else [request]
        for request in history.requests
    ]
    threads.append(a_member_who_never_was(random, history))
    closings = random.sample(range(len(threads)), 3)
    while threads:
        random.shuffle(threads)
        for thread in threads:
            name, arguments = thread[0]
            with suppress(Refusal):
                getattr(pool, name)(**arguments)
                break
        else:
            pytest.fail(f"none of these is accepted: {[thread[0] for thread in threads]}")
        del thread[0]
        threads = [thread for thread in threads if thread]
        if len(threads) in closings:
            closings.remove(len(threads))
            if len(closings) == 1:
                pool.settle()
                reopen_all(pool)
            else:
                pool.accrue(pools.day_between(random, history.terms["start"], history.today))


def closed_books(pool, history):
    """Everything but the journal's own numbers, and the dates on which interest was posted."""
    found = {claim: pool.explain(claim) for claim in history.facts.claims}
    for number, terms in enumerate(history.facts.periods.values(), 1):
        found[number, "settlement"] = [
            (row.member, row.account, row.conditional_mean)
            for row in pool.settle(period=number).members
            if row.account or row.conditional_mean
        ]
        replay = pool.replay(period=number)
        found[number, "balances"] = list(pool.balances(period=number).members)
        found[number, "statistics"] = replay.pool, list(replay.members)
        for listing in (pool.members, pool.claims, pool.payments):
            found[number, listing.__name__] = list(listing(period=number))
        for day in days_of(terms["start"], terms["end"])[::45]:
            rows = pool.balances(as_of=day).members
            found[day] = {row.member: row.account for row in rows if row.account}
    return found


@pytest.mark.parametrize("kind", range(len(pools.KINDS) * (2 if pools.LONG else 1)))
def test_the_same_facts_give_the_same_books(kind, tmp_path):
    random = Random(f"order {kind}")
    history = histories.made_up(random, kind, periods=1 + kind % 2)
    with history.record(tmp_path / "tidy.db") as tidy:
        expected = closed_books(tidy, history)
    for attempt in range(2 if pools.LONG else 1):
        with history.create(tmp_path / f"{attempt}.db") as messy:
            enter_in_disorder(messy, random, history)
            found = closed_books(messy, history)
            for key in expected:
                assert found[key] == expected[key], key
            assert messy.audit().ok

"""An import with an effective date changes nothing before that date."""

import pytest

from ledger import Refusal
from ledger.imports.formats import Upload


@pytest.fixture
def renewed(pool):
    pool.add_member("gone", "bike", 1, joined="2025-02-01", left="2025-10-31")
    pool.renew()
    return pool


def send(pool, row):
    file = Upload("members.csv", f"member,class,frequency,joined,left\n{row}\n".encode())
    return pool.import_file("members", file, effective="2026-01-01")


@pytest.mark.parametrize(
    "row",
    [
        "m1,bike,1,2025-02-01,",
        "m1,bike,1,2026-03-01,",
        "m1,bike,1,,2025-11-30",
        "gone,bike,1,2025-02-01,2025-11-30",
        "new,bike,1,2025-06-01,",
    ],
)
def test_a_row_that_would_rewrite_earlier_cover_is_refused(renewed, row):
    head = renewed.head()
    with pytest.raises(Refusal, match=r"row 2: .* before the effective date, 2026-01-01"):
        send(renewed, row)
    assert renewed.head() == head


@pytest.mark.parametrize(
    ("row", "frequencies"),
    [
        ("m1,bike,4,2026-01-01,", {"m1": 4}),
        ("m1,bike,4,2019-05-05,2026-06-30", {"m1": 4}),
        ("m1,bike,1,,2025-12-31", {"m1": None}),
        ("new,bike,3,2026-02-01,", {"new": 3}),
    ],
)
def test_other_rows_change_the_new_period_alone(renewed, row, frequencies):
    before = list(renewed.balances(period=1).members)
    send(renewed, row)
    assert list(renewed.balances(period=1).members) == before
    found = {member.member: member.frequency for member in renewed.members(period=2)}
    assert {id: found.get(id) for id in frequencies} == frequencies

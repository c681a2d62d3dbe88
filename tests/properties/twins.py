"""A ledger and the naive model, given the same requests and held to the same answers."""

import csv
import re
from collections import Counter
from fractions import Fraction

import pytest

from ledger import Pool, Refusal
from ledger.values.errors import Damaged, StorageFailure
from tests.properties import agreement
from tests.properties.agreement import MEANS_ACCURACY, MICRO, assert_apportioned, column
from tests.properties.naive import books, closing
from tests.properties.naive.entering import Entering, Refused, within
from tests.properties.naive.facts import Facts
from tests.properties.naive.history import History
from tests.properties.pools import LONG

_MEMBER_COLUMNS = (
    *("member", "risk_class", "frequency", "deposit", "joined", "left", "contribution"),
    *("scale", "deductible", "coinsurance", "limit"),
)


def write_rows(path, kind, rows):
    """Rows are keyword arguments of add_member, add_claim or add_payment."""
    names = _MEMBER_COLUMNS if kind == "members" else list({n: 0 for row in rows for n in row})
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow({"risk_class": "class", "id": kind[:-1]}.get(name, name) for name in names)
        writer.writerows([row.get(name) for name in names] for row in rows)
    return path


def _owed(facts, period, through):
    """The interest that an accrual would come to."""
    if facts.periods[period]["interest"]["basis"] == "account":
        return sum(map(facts.rounded, closing.account_interest(facts, period, through).values()))
    return facts.rounded(closing.pool_interest(facts, period, through)[0])


class Twins:
    """`pools` are two handles on one ledger. Each request goes to the first."""

    def __init__(self, location, folder, terms, today):
        self.location, self.folder, self.today = location, folder, today
        self.pools = [Pool.create(location, terms, today=lambda: self.today), self._open()]
        self.facts = Facts(periods={0: terms}, settled={0: False})
        self.known_at = {self.pool.head().seq: self.facts}
        self.history = History(self.facts, self.pool.head().seq)
        self.reached = Counter()
        self.details, self.secrets = {}, {}  # of the next request, and of all so far: see `people`
        print(f"pool = Pool.create(location, {terms})")

    @property
    def pool(self):
        return self.pools[0]

    def _open(self):
        return Pool.open(self.location, today=lambda: self.today)

    def restart(self):
        self.pool.close()
        self.pools[0] = self._open()

    def close(self):
        for pool in self.pools:
            pool.close()

    def _call(self, name, arguments):
        print(f"pool.{name}(**{arguments})  # on {self.today}")
        if name == "import_file":
            kind, rows = arguments["kind"], arguments["rows"]
            path = write_rows(self.folder / "rows.csv", kind, rows)
            return self.pool.import_file(kind, path, update=arguments.get("update", False))
        return getattr(self.pool, name)(**arguments, **self.details)

    def _refused(self, name, arguments, reason):
        head = self.pool.head()
        with pytest.raises(Refusal) as caught:
            self._call(name, arguments)
            pytest.fail(f"accepted in spite of: {reason}")
        assert self.pool.head() == head
        assert not isinstance(caught.value, Damaged | StorageFailure), caught.value
        self.reached[f"refused: {reason}"] += 1

    def _keep(self, name, facts):
        if self.pool.head().seq > self.history.last:
            self.history.add(name, self.pool.head().seq, self.facts, facts)
        self.facts = self.known_at[self.pool.head().seq] = facts
        self.reached[name] += 1

    def enter(self, name, **arguments):
        """Whether the request was accepted."""
        entering = Entering(self.facts, self.today)
        try:
            getattr(entering, name)(**arguments)
            entering.check()
        except Refused as reason:
            self._refused(name, arguments, reason)
            return False
        head, receipt = self.pool.head(), self._call(name, arguments)
        assert (receipt.seq, receipt.head) == self.pool.head()
        assert receipt.recorded == (receipt.seq > head.seq) == (entering.facts != self.facts)
        self._keep(name if receipt.recorded else "repeat", entering.facts)
        self.reached["shared again"] += receipt.reshared > 0
        return True

    def undo(self, seq):
        """The ledger may refuse only with a cause. If it accepts, the write was never made."""
        print(f"pool.undo({seq})")
        history, head = self.history, self.pool.head()
        write = history.holding(seq)
        if write.name == "forget_member":
            return self._refused("undo", {"seq": seq}, "undo of an erasure")
        if write not in history.standing():
            assert not self.pool.undo(seq).recorded and self.pool.head() == head
            return False
        try:
            preview = self.pool.undo(seq, dry_run=True)
        except Refusal as refusal:
            assert not isinstance(refusal, Damaged | StorageFailure), refusal
            named = {int(seq) for seq in re.findall(r"^- events? (\d+)", str(refusal), re.M)}
            assert named and named <= {later.first for later in history.after(write)}, refusal
            assert history.may_rest_on(write), refusal
            self.reached["refused: later writes rest on it"] += 1
            return False
        finally:
            assert self.pool.head() == head
        done = self.pool.undo(seq)
        assert (done.first, done.last) == (write.first, write.last) and done.recorded
        assert (done.changes, done.members) == (preview.changes, preview.members)
        later = history.after(write)
        facts = history.undo(write, done.seq)
        for period, settled in self.facts.settled.items():
            if settled and facts.settled.get(period):
                assert within(facts, period) == within(self.facts, period)
        for period, through in {key for w in later for t, key in w.changes if t == "interest"}:
            assert _owed(facts, period, through) == _owed(self.facts, period, through)
        self._keep(f"undid {write.name}", facts)
        self.reached["undid an earlier write"] += bool(later)
        return True

    def accrue(self, through):
        facts = self.facts.copy()
        if not facts.periods[0]["start"] <= through <= self.today:
            return self._refused("accrue", {"through": through}, "accrual out of time")
        accrual, posted = self._call("accrue", {"through": through}), 0
        for period, terms in facts.periods.items():
            if terms["start"] <= through and not facts.settled[period]:
                posted += self._take_interest(facts, period, min(through, terms["end"]))
        assert accrual.interest == posted
        self.reached["interest given back"] += posted < 0
        return self._keep("accrue", facts)

    def _take_interest(self, facts, period, through):
        """Checks what the ledger posted, and from then on holds it to those very amounts."""
        if any(number == period and date > through for number, date in facts.interest):
            return 0
        found = column(self.pool.balances(period=period + 1, as_of=through).members, "interest")
        basis = facts.periods[period]["interest"]["basis"]
        if basis == "account":
            allowance = len(books.postings(facts, period)) * MICRO * facts.unit
            for member, owed in closing.account_interest(facts, period, through).items():
                assert abs(found.get(member, 0) - owed) <= facts.unit / 2 + allowance, member
        else:
            total, parts = closing.pool_interest(facts, period, through)
            self._assert_split(found, parts, total)
        self.reached[f"interest on {basis}"] += any(found.values())
        before = books.posted_interest(facts, period)
        facts.interest[period, through] = found
        return sum(found.values()) - sum(before.values())

    def _assert_split(self, found, parts, total):
        rounded = self.facts.rounded(total)
        if total:
            parts = {member: Fraction(part) * rounded / total for member, part in parts.items()}
        assert_apportioned(found, parts, rounded, self.facts.unit, MEANS_ACCURACY * abs(total))

    def settle(self, period):
        facts, arguments = self.facts.copy(), {"period": period + 1}
        terms = facts.periods[period]
        if terms["end"] > self.today:
            return self._refused("settle", arguments, "settlement before maturity")
        preview, report = self.pool.preview_settlement(**arguments), self._call("settle", arguments)
        assert report.recorded != facts.settled[period]
        assert list(preview.members) == list(report.members)
        found = column(report.members, "settlement")
        if report.recorded:
            self._take_interest(facts, period, terms["end"])
            self._assert_settlement(report, period)
            again = period in facts.settlements
            self.reached["settled anew"] += again and found != facts.settlements[period]
            facts.settlements[period], facts.settled[period] = found, True
        assert {m: a for m, a in found.items() if a} == {
            m: a for m, a in facts.settlements[period].items() if a
        }
        return self._keep("settle", facts)

    def _assert_settlement(self, report, period):
        terms = self.facts.periods[period]
        final = self.pool.balances(period=period + 1, as_of=self.today)
        assert report.fund == final.total.account
        accounts = column(final.members, "account")
        assert column(report.members, "account").items() <= accounts.items()
        chosen = terms["settlement"].replace("-", "_")
        assert column(report.members, "settlement") == column(report.members, chosen)
        assert sum(row.settlement for row in report.members) == report.fund
        if terms["name"] != "any":
            fund, parts = closing.conditional_mean_settlement(self.facts, period)
            self._assert_split(column(report.members, "conditional_mean"), parts, fund)
        result = "deficit" if report.fund < 0 else "surplus"
        self.reached[f"{result} by {terms['settlement']}"] += 1

    def compare(self, period, as_of, known_at=None):
        facts = self.facts if known_at is None else self.known_at[known_at]
        report = self.pool.balances(period=period + 1, as_of=as_of, known_at=known_at)
        agreement.assert_balances(report, facts, period, as_of)

    def compare_claim(self, claim):
        agreement.assert_explanation(self.pool.explain(claim), self.facts, claim)
        self.reached[f"shared by {books.proportions(self.facts, claim)[1]}"] += 1

    def compare_all(self):
        """Every period, from both handles and from the journal alone; then the audit."""
        for period in self.facts.periods:
            self.compare(period, self.today)
            live = self.pool.balances(period=period + 1)
            assert self.pools[1].balances(period=period + 1) == live
            replay = self.pool.replay(period=period + 1)
            assert replay.balances == live
            if LONG:
                agreement.assert_statistics(replay, self.facts, period, self.today)
            listings = self.pool.claims(period=period + 1), self.pool.payments(period=period + 1)
            agreement.assert_listings(*listings, self.facts, period)
        for claim in self.facts.claims:
            if not claim.startswith("unnamed"):
                self.compare_claim(claim)
        audit = self.pool.audit()
        assert audit.ok and not audit.findings, audit.findings
        assert (audit.events, audit.head) == self.pool.head()

"""The events about a claim's case: it is reported, corrected, or shared again as a whole."""

import datetime as dt

from msgspec.structs import replace

from ledger.books.books import Books
from ledger.books.table import BLANK
from ledger.claims import rules
from ledger.claims.cases import CASES, Case, Life
from ledger.claims.life import require_life
from ledger.claims.life_facts import LifeFact
from ledger.claims.records import CLAIMS, ClaimEntry
from ledger.journal.envelope import event_type
from ledger.members.records import MEMBERS
from ledger.values import limits
from ledger.values.errors import Refusal, quoted
from ledger.values.money import Currency
from ledger.values.parsing import require_past


class ReportFact(LifeFact, frozen=True):
    """A loss as it was reported."""

    claim: str
    member: str
    date: dt.date
    reported: dt.date
    loss_minor: int
    note: str = ""

    def claim_id(self) -> str:
        return self.claim

    def case(self, books: Books) -> Case:
        """As the books will hold it, but for what follows from its steps."""
        number = books[MEMBERS].number_of(self.member)
        return Case(
            *BLANK,
            self.claim,
            self.member,
            number,
            self.date,
            self.reported,
            self.loss_minor,
            self.note,
        )

    def validate_loss(self, books: Books, today: dt.date, paid: dt.date | None = None) -> None:
        """The rules of any claim, and those on the day of the report."""
        entry = ClaimEntry(self.claim, self.member, self.date, self.loss_minor, paid, self.note)
        rules.validate_loss(books, entry, today)
        require_past(self.reported, today, "reported")
        if self.reported < self.date:
            raise Refusal(f"reported {self.reported} is before the loss, on {self.date}.")

    def words(self, currency: Currency) -> str:
        loss = f"{self.member} on {self.date}, a loss of {currency.text(self.loss_minor)}"
        return f"{self.claim}: {loss}, reported on {self.reported}"

    def takes_effect(self, books: Books) -> dt.date:
        return self.reported


@event_type("claim.reported")
class ClaimReported(ReportFact, frozen=True):
    """It costs nobody anything until it is accepted."""

    def validate(self, books: Books, today: dt.date) -> None:
        rules.validate_new(books, self.claim)
        books[CASES].require_room(limits.CLAIMS)
        self.validate_loss(books, today)

    def life_after(self, books: Books) -> Life:
        return Life(self.case(books), ())


@event_type("claim.report_amended")
class ReportAmended(ReportFact, frozen=True):
    """Replaces the report, or with `added` what was entered in one go. The steps stay."""

    added: bool = False
    paid: dt.date | None = None

    corrects = True
    shares_anew = True
    names_every_member = True  # every profile, once for each revision

    def validate(self, books: Books, today: dt.date) -> None:
        old = require_life(books, self.claim)
        books.period_holding(old.case.date).require_open()
        self.validate_loss(books, today, self.paid)
        if self.paid and not self.added:
            raise Refusal(
                f"claim {quoted(self.claim)} is paid by its steps, so it has no one day of "
                "payment. Correct an instalment with `claim amend --step`."
            )
        offsets = [step.step for step in old.steps if step.offset_minor]
        if offsets and self.member != old.case.member:
            raise Refusal(
                f"step {quoted(offsets[0])} of claim {quoted(self.claim)} paid the arrears of "
                f"member {quoted(old.case.member)}. Void that step first."
            )

    def life_after(self, books: Books) -> Life:
        case = replace(self.case(books), added=self.added, paid=self.paid)
        return Life(case, require_life(books, self.claim).steps)

    def moves_cash_from(self, books: Books) -> dt.date | None:
        old = books[CLAIMS].get(self.claim)
        return min(old.date, self.date) if old else None


@event_type("claim.life_reshared")
class LifeReshared(LifeFact, frozen=True):
    """Follows a change of cover on or before the day of a claim that has a case."""

    claim: str

    follows_cover = True
    shares_anew = True
    names_every_member = True  # every profile, once for each revision

    def claim_id(self) -> str:
        return self.claim

    def life_after(self, books: Books) -> Life:
        life = require_life(books, self.claim)
        return life._replace(case=replace(life.case, seq=0))

    def words(self, currency: Currency) -> str:
        pays = f" of {self.loss_date}, pays {currency.text(self.payout_minor)}"
        return f"{self.claim}{pays if self.loss_date else ', which is not accepted'}"

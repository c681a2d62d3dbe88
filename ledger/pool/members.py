"""Pool's methods that record who is covered, when and how."""

from typing import TypedDict, Unpack

from ledger import events as ev
from ledger.entries import (
    MEMBER_FIELDS,
    change_member,
    differences,
    enter_member,
    member_fields,
    recast,
    warn_of_later_start,
)
from ledger.pool.base import PoolBase, Receipt, receipt
from ledger.values.errors import NotFound, Refusal, quoted, suggestion
from ledger.values.money import Currency, MoneyLike
from ledger.values.parsing import DateLike, NumberLike, as_id, as_text, parse_date


class Particulars(TypedDict, total=False):
    """None means the default: nothing, the class's terms, or the computed contribution."""

    name: str | None
    team: str | None
    deposit: MoneyLike | None
    contribution: MoneyLike | None  # a year
    scale: NumberLike | None
    deductible: MoneyLike | None
    coinsurance: NumberLike | None
    limit: MoneyLike | None


class Changes(Particulars, total=False):
    risk_class: str
    frequency: NumberLike


class Corrections(Changes, total=False):
    joined: DateLike
    left: DateLike | None


def _fields(given: dict[str, object], currency: Currency) -> dict[str, object]:
    named = {"class" if key == "risk_class" else key: value for key, value in given.items()}
    for name, value in named.items():
        if name not in MEMBER_FIELDS:
            raise Refusal(f"a member has no {quoted(name)}. {suggestion(name, MEMBER_FIELDS)}")
        if value is None and name in ("class", "frequency", "joined"):
            raise Refusal(f"{name} has no default.")
    return member_fields(named, currency)


class Members(PoolBase):
    def add_member(
        self,
        member: str,
        risk_class: str,
        frequency: NumberLike,
        *,
        joined: DateLike | None = None,
        left: DateLike | None = None,
        **particulars: Unpack[Particulars],
    ) -> Receipt:
        """`frequency` is expected losses a year. Cover begins by default with the latest period."""
        member = as_id(member, "member")
        given: dict[str, object] = {
            "class": risk_class,
            "frequency": frequency,
            "left": left,
            **particulars,
        }
        with self._draft() as draft:
            draft.recall("member", [member])
            known = draft.books.members.get(member)
            usual = known.record.joined if known else draft.books.periods[-1].terms.start
            fields = _fields(
                given | {"joined": usual if joined is None else joined}, draft.books.currency
            )
            if joined is None and not known:
                warn_of_later_start(draft, usual)
            blank = ev.MemberJoined(member=member, risk_class="", frequency="", joined=usual)
            enter_member(
                draft, recast(ev.MemberJoined, blank, **fields), list(MEMBER_FIELDS.values())
            )
        return receipt(draft, member)

    def change_member(self, member: str, date: DateLike, **changes: Unpack[Changes]) -> Receipt:
        """Applies from `date`, and leaves earlier claims as they were shared."""
        member, day = as_id(member, "member"), parse_date(date)
        if not changes:
            raise Refusal("name something to change, such as the frequency.")
        if {"joined", "left"} & set(changes):
            raise Refusal("joined and left do not change on a date. Amend the member instead.")
        with self._draft() as draft:
            draft.recall("member", [member])
            change_member(draft, member, day, _fields(dict(changes), draft.books.currency))
        return receipt(draft, member)

    def undo_member_change(self, member: str, date: DateLike) -> Receipt:
        """Takes back all the changes of one date."""
        member, day = as_id(member, "member"), parse_date(date)
        with self._draft() as draft:
            draft.recall("member", [member])
            if all(change.date != day for change in draft.books.member(member).changes):
                raise NotFound(f"member {quoted(member)} has no change on {day}.")
            change_member(draft, member, day, None)
        return receipt(draft, member)

    def amend_member(self, member: str, **corrections: Unpack[Corrections]) -> Receipt:
        """Corrects what was entered on joining, as of joining. `left=None` takes back an exit."""
        member = as_id(member, "member")
        if not corrections:
            raise Refusal("name something to correct, such as the frequency.")
        with self._draft() as draft:
            draft.recall("member", [member])
            old, fields = (
                draft.books.member(member).record,
                _fields(dict(corrections), draft.books.currency),
            )
            new = recast(ev.MemberAmended, old, **fields)
            if differences(list(fields), old, new):
                draft.add_member_fact(new)
        return receipt(draft, member)

    def leave(self, member: str, date: DateLike) -> Receipt:
        """`date` is the last day of cover. Another date for the same member corrects the first."""
        member, day = as_id(member, "member"), parse_date(date)
        with self._draft() as draft:
            draft.recall("member", [member])
            if draft.books.member(member).record.left != day:
                draft.add_member_fact(ev.MemberLeft(member=member, date=day))
        return receipt(draft, member)

    def void_member(self, member: str, *, note: str = "") -> Receipt:
        """For a member entered by mistake, who has no claims or payments."""
        member = as_id(member, "member")
        with self._draft(whole=True) as draft:
            known = draft.books.members.get(member)
            if not (known and known.void):
                draft.add_member_fact(ev.MemberVoided(member=member, note=as_text(note, "note")))
        return receipt(draft, member)

"""The way that every form works: fill it in, see its effect, confirm, and it is recorded once.

A page declares a `Form`, and `add_forms` gives it its two routes:

    add_forms(treasurer, Form(
        "/record/payment", "Record a payment",
        [Field("member", "Member", "member"), Field("amount", "Amount", "amount"), ...],
        write=lambda pool, v: pool.add_payment(v["member"], v["date"], v["amount"]),
        done=lambda receipt, v: f"Recorded payment {receipt.id}.",
        see=lambda receipt, v: address("/member", id=v["member"]),
    ))

The preview is `Pool.rehearse` of the same `write`. If the books move on between preview and
confirmation, the effect is shown again first. A link's query fills in fields of the same name.
To show more, name a `template` that extends form.html and fills its blocks.
"""

import secrets
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from fastapi import APIRouter, Request, Response

from cli.context import reshared
from cli.web.pages.fields import (
    BadEntries,
    Entries,
    Field,
    Values,
    entries_of,
    read_as,
    read_entries,
)
from cli.web.pages.forms import SENT_BEFORE, Outcome, Sent, members_offered, record
from cli.web.pages.rendering import page
from cli.web.refusals import problem_of
from cli.web.visitor import Caller, Visitor
from ledger import Pool, Refusal
from ledger.access import KeyReused
from ledger.values.errors import Conflict
from ledger.values.money import Currency


@dataclass(frozen=True)
class Form:
    """One write. In its functions, `Any` is what `write` returned."""

    path: str
    title: str
    fields: Sequence[Field] | Callable[[Visitor, Entries], Sequence[Field]]
    write: Callable[[Pool, Values], Any]
    done: Callable[[Any, Values], str]  # what the page after it says
    see: Callable[[Any, Values], str]  # the address of what was recorded
    intro: str = ""
    button: str = "Record this"
    start: Callable[[Visitor, Entries], Mapping[str, object]] | None = None  # the first values
    subject: tuple[Field, ...] = ()  # what it is about: asked for first, unless the link says
    preview: Callable[[Pool, Values], Any] | None = None  # rehearsed in place of `write`
    template: str = "form"
    shows: Callable[[Visitor, Entries, Values | None], Mapping[str, Any]] | None = None  # for it
    commands: tuple[str, ...] = ()  # that do the same, such as "payment add"
    repeats: bool = False  # the page after it offers another
    eventless: bool = False  # it is worth confirming although it adds no event
    first_step: str = "preview"  # for a request that names none
    finish: Callable[[Request, Visitor, Entries, Values], Response] | None = None  # to record


FORMS: dict[str, Form] = {}


class _MovedOn(Conflict):
    """Something else was recorded after the preview."""


def add_forms(router: APIRouter, *forms: Form) -> None:
    """Serves each form at its path, to the router's roles."""
    for form in forms:
        _add(router, form)


def _add(router: APIRouter, form: Form) -> None:
    FORMS[form.path] = form

    @router.get(form.path)
    def blank(request: Request, caller: Caller) -> Response:
        return _Filling(form, request, caller, Entries(request.query_params)).opened()

    @router.post(form.path)
    def filled(request: Request, caller: Caller, sent: Sent) -> Response:
        return _Filling(form, request, caller, sent).answered()


class _Filling:
    """One request for a form."""

    def __init__(self, form: Form, request: Request, caller: Visitor, entries: Entries) -> None:
        self.form, self.request, self.caller, self.entries = form, request, caller, entries
        self.currency = Currency.named(caller.site.quick.pool.periods()[0].currency)
        self.fields: Sequence[Field] | None = None  # until the subject is known

    def _find_fields(self) -> Sequence[Field]:
        read_entries(self.form.subject, self.entries, self.currency)
        declared = self.form.fields
        self.fields = declared(self.caller, self.entries) if callable(declared) else declared
        return self.fields

    def opened(self) -> Response:
        asked, start = self.entries, self.form.start
        asked.pop("key", None)
        if not all(asked[field.name] for field in self.form.subject):
            return self._page()
        try:
            fields = self._find_fields()
            first = entries_of(fields, start(self.caller, asked) if start else {})
        except Refusal as refusal:
            self.fields = None
            return self._page(refusal)
        self.entries = Entries(first | asked)
        return self._page() if fields else self.answered("preview")

    def answered(self, step: str = "") -> Response:
        form, notice = self.form, ""
        try:
            values = read_entries(
                [*form.subject, *self._find_fields()], self.entries, self.currency
            )
            if (step or self.entries["step"] or form.first_step) == "record":
                try:
                    return self._record(values)
                except _MovedOn as moved:
                    notice = str(moved)
            pool, write = self.caller.site.writer, form.preview or form.write
            effect = pool.acting_as(self.caller.token.name).rehearse(lambda p: write(p, values))
        except KeyReused:
            self.entries.pop("key")
            return self._page(KeyReused(SENT_BEFORE))
        except Refusal as refusal:
            return self._page(refusal)
        read = [
            (field.label, read_as(field, values[field.name], self.currency))
            for field in [*form.subject, *(self.fields or ())]
            if not field.hidden and values[field.name] is not None
            if values[field.name] is not False
        ]
        return self._page(values=values, effect=effect, read=read, notice=notice)

    def _record(self, values: Values) -> Response:
        form, seen = self.form, self.entries["seen"]
        if form.finish:
            return form.finish(self.request, self.caller, self.entries, values)

        def write(pool: Pool) -> Outcome:
            if seen and seen != str(pool.head().seq):
                raise _MovedOn("The books have changed since the preview. This is its effect now.")
            result = form.write(pool, values)
            words = form.done(result, values) + reshared(getattr(result, "reshared", 0))
            if getattr(result, "recorded", True) is False:
                words = "The books already say so. Nothing new was recorded."
            warnings = () if self.caller.is_member else tuple(getattr(result, "warnings", ()))
            return Outcome(words, warnings, form.see(result, values), form.path * form.repeats)

        return record(self.caller, form.path, self.entries, write)

    def _page(
        self, refusal: Refusal | None = None, values: Values | None = None, **shown: Any
    ) -> Response:
        form, caller, fields = self.form, self.caller, self.fields
        problem = refusal and problem_of(refusal, caller)
        if form.shows and fields is not None:
            shown |= form.shows(caller, self.entries, values)
        asks_member = any(field.kind == "member" for field in fields or form.subject)
        return page(
            self.request,
            "form" if fields is None else form.template,
            status=problem.status if problem else 200,
            form=form,
            form_fields=fields,
            problem=problem,
            faults=refusal.faults if isinstance(refusal, BadEntries) else {},
            entries=Entries(self.entries, key=self.entries["key"] or secrets.token_hex(16)),
            members=members_offered(caller) if asks_member else (),
            currency=self.currency.code,
            **{"effect": None} | shown,
        )

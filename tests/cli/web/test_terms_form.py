"""Terms pass through the form's texts unharmed."""

import math
from decimal import Decimal

import pytest

from cli.web.pages.fields import entries_of, read_entries
from cli.web.pages.terms_fields import terms_fields, terms_from, terms_values
from ledger import Refusal
from ledger.terms.checks import checked_terms
from ledger.values.money import Currency
from tests.cli.web.serving import TERMS

_FIXED = {"law": "fixed", "amount": "1.125"}
EVERY_KEY = TERMS | {
    "loading": "0.12125",
    "expenses": {"split": "equal"},
    "bank": {"iban": "DE89370400440532013000", "bic": "COBADEFF", "name": "Holder"},
    "reinsurance": {"retention": "0.8", "excess": 900, "premium": 50, "pays": "pool"},
    "guarantee": {"covers": ["deficit", "interest"], "principle": "wang", "parameter": "0.1"},
    "classes": {
        "a: b.c": {"severity": {"law": "lognormal", "mu": "5.123456", "sigma": "0.9"}, "limit": 99},
        "gamma": {"severity": {"law": "gamma", "shape": 2, "scale": 150}, "coinsurance": "0.005"},
        "fixed": {"severity": _FIXED},
        "mixed": {"severity": {"law": "mixture", "parts": [_FIXED], "weights": [1]}},
    },
}


def through_the_form(terms, **typed):
    fields = terms_fields(terms)
    entries = entries_of(fields, terms_values(terms)) | typed
    values = read_entries(fields, entries, Currency.named(terms.currency))
    return checked_terms(terms_from(terms, values))


@pytest.mark.parametrize("given", [TERMS, EVERY_KEY, EVERY_KEY | {"currency": "KWD"}])
def test_a_form_left_as_it_is_gives_the_same_terms(given):
    terms = checked_terms(given)
    assert through_the_form(terms) == terms


def test_plain_figures_mean_what_they_say():
    typed = {"rate": "8", "typical:mixed": "200", "very_bad:mixed": "900"}
    terms = through_the_form(checked_terms(EVERY_KEY), **typed)
    law = terms.classes["mixed"].severity
    assert math.exp(terms.interest.force) == pytest.approx(1.08)
    assert math.exp(float(law["mu"]) + 1.644854 * float(law["sigma"])) == pytest.approx(900, 1e-5)
    shown = terms_values(checked_terms(TERMS))  # exponential: 100 ln 2 and 100 ln 20
    assert (shown["typical:home"], shown["very_bad:home"]) == (Decimal("69.31"), Decimal("299.57"))
    assert terms_values(terms)["typical:mixed"] == Decimal(200)


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ({"typical:": "5", "very_bad:": "9"}, "give the new class a name"),
        ({"new_class": "HOME"}, "already"),
        ({"new_class": "shed", "typical:": "5"}, "needs both"),
        ({"rate": "-5"}, "negative"),
    ],
)
def test_half_an_entry_is_refused(typed, words):
    with pytest.raises(Refusal, match=words):
        through_the_form(checked_terms(TERMS), **typed)

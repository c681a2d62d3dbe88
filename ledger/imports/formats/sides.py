"""Debits and credits: amounts whose sign is given by a word or by the column that they stand in.

They are read as on the pool's bank statement: a credit is money that came in, and a debit is money
that went out, so it is negative. The word may stand beside the amount or in a column of its own,
or debits and credits may each have a column.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ledger.imports.formats.cells import Fault, Header, plain, unaccented, words_of
from ledger.imports.formats.records import Field
from ledger.values.errors import quoted

_DEBITS = (
    *("debit", "debits", "debit amount", "amount debit", "withdrawal", "withdrawals", "out"),
    *("money out", "paid out", "outflow", "outgoing", "dr", "db", "dbit", "debet", "debito"),
    *("soll", "belastung", "ausgang", "af", "debe", "cargo", "dare", "addebito", "uttag"),
)
_CREDITS = (
    *("credit", "credits", "credit amount", "amount credit", "deposit", "deposits", "in"),
    *("money in", "paid in", "inflow", "incoming", "cr", "crdt", "kredit", "credito"),
    *("haben", "gutschrift", "eingang", "bij", "haber", "abono", "avere", "accredito"),
)
_WORDS = dict.fromkeys(_DEBITS, -1) | dict.fromkeys(_CREDITS, 1)
_LETTERS = {"d": -1, "s": -1, "-": -1, "-1": -1, "c": 1, "h": 1, "+": 1, "1": 1, "+1": 1}
_BESIDE_AMOUNT = ("dr", "db", "d", "s", "debit", "cr", "c", "h", "credit")
_SIGN_TITLE = re.compile(r"sign|side|direction|dc|cd|sh|drcr|crdr|cdtdbtind|sens|vorzeichen|\+/-")
_OTHER_TITLE = re.compile(r"card|method|via|means|mode|title|country|state|class|payment type")

DEBIT = Field("debit", "money", zero_by_default=True, aliases=_DEBITS)
CREDIT = Field("credit", "money", zero_by_default=True, aliases=_CREDITS)
SIGN = Field("sign", "text")
SIDE_FIELDS = (DEBIT, CREDIT, SIGN)


def side_of(word: str, *, beside_amount: bool = False) -> int:
    """-1 for a word that means a debit, 1 for a credit, and 0 for any other."""
    key = _key(word)
    if beside_amount and key not in _BESIDE_AMOUNT:
        return 0
    return _WORDS.get(key) or _LETTERS.get(key, 0)


def signed_by(side: int, minor: int) -> int | Fault:
    """An amount with the sign of its side. A minus may repeat a debit, but not deny a credit."""
    if side > 0 > minor:
        return Fault("is negative, and is also marked as a credit.")
    return side * abs(minor) if side else minor


def settle_columns(
    name: str, header: Header, amount: Field, chosen: Mapping[str, str], warnings: list[str]
) -> Header:
    """Keeps the columns that give `amount` its sign, and says how they are read.

    `chosen` has the user's `--column` options, which always win.
    """
    places = dict(header.places)
    paired = DEBIT.name in places and CREDIT.name in places
    if paired and (amount.name not in places or chosen.get(DEBIT.name) or chosen.get(CREDIT.name)):
        places.pop(amount.name, None)
        places.pop(SIGN.name, None)
        debit, credit = (quoted(header.titles[places[f.name][0]]) for f in (DEBIT, CREDIT))
        warnings.append(f"{name}: {credit} is read as paid to the pool, and {debit} as paid out.")
        return replace(header, places=places)
    debits = places.pop(DEBIT.name, [])
    places.pop(CREDIT.name, None)
    if not chosen.get(SIGN.name):
        places.pop(SIGN.name, None)
    header = replace(header, places=places)
    if amount.name not in places:
        return header
    own = header.titles[places[amount.name][0]]
    if _WORDS.get(_key(own)) == -1:
        warnings.append(
            f"{name}: a positive amount under {quoted(own)} counts as paid TO the pool."
        )
    elif debits and header.sample(debits[0]):
        warnings.append(
            f"{name}: the debits under {quoted(header.titles[debits[0]])} were not read."
        )
    if SIGN.name in chosen:
        return header
    unsigned = not any("-" in words_of(cell) for cell in header.sample(places[amount.name][0]))
    for place in header.unused():
        title, words = header.titles[place], {_key(words_of(c)) for c in header.sample(place)}
        if _gives_signs(title, words):
            warnings.append(
                f"{name}: column {quoted(title)} gives each amount its sign, and a debit is read "
                "as paid out. If it means something else, add --column sign=."
            )
            return replace(header, places=places | {SIGN.name: [place]})
        if unsigned and (words == {"c", "d"} or words & {"debit", "dbit", "withdrawal", "refund"}):
            warnings.append(
                f"{name}: column {quoted(title)} was ignored, though it may mark money paid out. "
                "Every positive amount counts as paid to the pool."
            )
    return header


def _key(word: str) -> str:
    return unaccented(plain(word)).replace("−", "-").rstrip(".")


def _gives_signs(title: str, words: set[str]) -> bool:
    """Whether a title says so, as "Debit/Credit" does, or else the words under it."""
    key = _key(title)
    if _SIGN_TITLE.fullmatch(key) or {-1, 1} <= set(map(side_of, re.findall(r"[a-z]+", key))):
        return any(map(side_of, words))
    telling = words - {"deposit", "cargo"}  # which a pool also uses for other things
    return bool(telling) and words <= _WORDS.keys() and not _OTHER_TITLE.search(key)


def apply_sides(values: Mapping[Field, list[Any]], amount: Field) -> list[Any]:
    """The signed amount, a Fault or None for each row."""
    if DEBIT in values:
        debits = _debits_signed(values[DEBIT])
        return list(map(_net, debits, values[CREDIT]))
    words = values[SIGN]
    sides = {word: side_of(word) if isinstance(word, str) else 0 for word in set(words)}
    marks_credits = 1 in sides.values()
    amounts = list(zip(values[amount], words, strict=True))
    debits = _debits_signed([minor if sides[word] < 0 else None for minor, word in amounts])
    signed = []
    for (minor, word), debit in zip(amounts, debits, strict=True):
        if not isinstance(minor, int) or (word is None and not marks_credits):
            signed.append(minor)
        elif sides[word]:
            signed.append(debit if sides[word] < 0 else signed_by(1, minor))
        else:
            said = (
                f"is marked {quoted(word)}, which is" if isinstance(word, str) else "is marked as"
            )
            advice = "If that column does not give the sign, add --column sign=."
            signed.append(Fault(f"{said} neither a debit nor a credit. {advice}"))
    return signed


def _debits_signed(debits: Sequence[Any]) -> list[Any]:
    """Some banks write all debits with a minus. Among debits without, one may be a reversal."""
    mixed = any(isinstance(minor, int) and minor > 0 for minor in debits)
    doubt = Fault("is a debit with a minus among debits without, so its direction is not clear.")
    return [
        minor if not isinstance(minor, int) else doubt if mixed and minor < 0 else -abs(minor)
        for minor in debits
    ]


def _net(debit: Any, credit: Any) -> Any:
    for value in (debit, credit):
        if isinstance(value, Fault):
            return value
    if debit and credit:
        return Fault("is given both as a debit and as a credit.")
    if credit:
        return signed_by(1, credit)
    return credit if debit is None else debit

"""How a member is reached and paid: `email`, `iban` and `address`.

These are not dated. The newest holds, in settled periods too, and no figure depends on one.
"""

import re

from ledger.values.errors import Refusal, quoted
from ledger.values.iban import as_iban
from ledger.values.parsing import as_text

CONTACT = ("email", "iban", "address")

_EMAIL = re.compile(r"[^@\s,;<>]+@[^@\s,;<>]+")


def as_contact(value: object, field: str) -> str:
    """One of `CONTACT` as typed, as the books hold it. None or nothing clears it."""
    text = "" if value is None else as_text(value, field)
    if text and field == "iban":
        return as_iban(text)
    if text and field == "email" and not _EMAIL.fullmatch(text):
        raise Refusal(f"email {quoted(text)} is not one address such as ada@example.org.")
    return text

"""How a member is reached and paid: `email`, `iban` and `address`.

These are not dated. The newest holds, in settled periods too, and no figure depends on one.
"""

import re

from ledger.values.errors import Refusal, quoted
from ledger.values.parsing import as_text

CONTACT = ("email", "iban", "address")

_EMAIL = re.compile(r"[^@\s,;<>]+@[^@\s,;<>]+")


def as_iban(value: object, field: str = "iban") -> str:
    """In capitals and without spaces. Refuses a wrong length or check digit."""
    from stdnum import iban
    from stdnum.exceptions import InvalidChecksum, ValidationError

    text = as_text(value, field)
    try:
        # Not each country's own checks, which rest on lists of banks that go out of date.
        return str(iban.validate(re.sub(r"(?i)^iban:?|\s", "", text), check_country=False))
    except InvalidChecksum:
        why = "its check digits do not fit, so a character is wrong or missing"
    except ValidationError:
        why = "it does not have the length and form of its country's"
    raise Refusal(f"{field} {quoted(text)} is not an IBAN: {why}.")


def as_contact(value: object, field: str) -> str:
    """One of `CONTACT` as typed, as the books hold it. None or nothing clears it."""
    text = "" if value is None else as_text(value, field)
    if text and field == "iban":
        return as_iban(text)
    if text and field == "email" and not _EMAIL.fullmatch(text):
        raise Refusal(f"email {quoted(text)} is not one address such as ada@example.org.")
    return text

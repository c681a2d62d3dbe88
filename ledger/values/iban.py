"""Bank account numbers, as members and the terms give them."""

import re

from ledger.values.errors import Refusal, quoted
from ledger.values.parsing import as_text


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

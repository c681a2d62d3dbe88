"""Payment references (ISO 11649), by which a bank line names a member.

A reference follows from the member's id alone, so it is never stored and never changes. Ids may
hold any text, and a reference only capitals and digits, so its body is 60 bits of the id's SHA-256,
written without the letters that look like digits. Never change this: invoices have been sent.
"""

import re
from hashlib import sha256

_ALPHABET = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"
_PAIRS = [first + second for first in _ALPHABET for second in _ALPHABET]
_AS_DIGITS = str.maketrans({letter: str(int(letter, 36)) for letter in _ALPHABET})
_RF00 = "271500"  # R is 27 and F is 15
_IN_TEXT = re.compile(r"(?=(RF[0-9]{2}[0-9A-Z]{12}))")


def reference_of(member: str) -> str:
    """The member's reference, in the form for files: RF, two check digits and twelve more."""
    bits = int.from_bytes(sha256(member.encode()).digest()[:8]) >> 4
    body = "".join([_PAIRS[bits >> shift & 1023] for shift in (50, 40, 30, 20, 10, 0)])
    return f"RF{98 - int(body.translate(_AS_DIGITS) + _RF00) % 97:02}{body}"


def references_in(text: str) -> list[str]:
    """What may be references in a payer's words, in any case and however they are spaced."""
    return _IN_TEXT.findall(text.upper().replace(" ", "").replace("-", ""))


def in_fours(code: str) -> str:
    """A reference or an IBAN in the form for paper."""
    return " ".join(code[start : start + 4] for start in range(0, len(code), 4))

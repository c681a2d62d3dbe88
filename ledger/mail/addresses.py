"""Which e-mail addresses can be written to. Only a narrow form ever reaches a header."""

import re

_ATOM = r"[A-Za-z0-9!#$%&'*+/=?^_`{|}~-]+"
_LABEL = r"[a-z0-9]([a-z0-9-]*[a-z0-9])?"
_ADDRESS = re.compile(rf"{_ATOM}(\.{_ATOM})*@{_LABEL}(\.{_LABEL})*")
_MOST_CHARACTERS = 254


def plain_address(text: str) -> str | None:
    """The address in ASCII, or None if it is not one that every mail server takes."""
    local, _, domain = text.rpartition("@")
    domain = domain.lower()
    try:
        encoded = domain.encode("idna")
        if not domain.isascii() and encoded.decode("idna") != domain:
            return None  # the codec would turn straße.de into strasse.de, which is someone else's
    except UnicodeError:
        return None
    address = f"{local}@{encoded.decode()}"
    is_plain = _ADDRESS.fullmatch(address) and "=?" not in address  # that opens an encoded word
    return address if is_plain and len(address) <= _MOST_CHARACTERS else None

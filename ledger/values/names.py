"""Spellings of names: one that every file system and accounting program takes, and letter case."""

import hashlib
import re
import unicodedata
from collections.abc import Iterable, Sequence

_PLAIN = re.compile(r"[a-z0-9]+(-[a-z0-9]+)*")
_DEVICE = re.compile(r"con|prn|aux|nul|com[0-9]|lpt[0-9]")  # no file on Windows has such a name
_MOST_CHARACTERS = 60
_DIGEST_CHARACTERS = 12


def safe_name(member: str) -> str:
    """Small ASCII letters, digits and hyphens, distinct for each id and the same for good.

    An id of that form is its own name. Any other gets its digest after `--`, which those lack.
    """
    plain = _PLAIN.fullmatch(member) and not _DEVICE.fullmatch(member)
    if plain and len(member) <= _MOST_CHARACTERS:
        return member
    letters = unicodedata.normalize("NFKD", member).encode("ascii", "ignore").decode().lower()
    words = "-".join(re.findall("[a-z0-9]+", letters[:_MOST_CHARACTERS])) or "member"
    return f"{words}--{hashlib.sha256(member.encode()).hexdigest()[:_DIGEST_CHARACTERS]}"


def spelt_as(names: Sequence[str], known: Iterable[str]) -> list[str]:
    """The names, each in the letter case of the only known name that it equals but for case."""
    spellings: dict[str, set[str]] = {}
    for name in known:
        spellings.setdefault(name.casefold(), set()).add(name)
    only = {key: min(found) for key, found in spellings.items() if len(found) == 1}
    spelt = {name: only.get(name.casefold(), name) for name in set(names)}
    return [spelt[name] for name in names]

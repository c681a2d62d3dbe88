"""The names of months and weekdays, in the languages whose dates are read.

They come from the Unicode CLDR, through Babel. Accents and case are set aside, and a month may be
cut short wherever that leaves no doubt. Languages load one by one, until one knows the word.
"""

from functools import cache, lru_cache
from typing import Literal

from ledger.imports.formats.cells import unaccented

# Not Croatian, whose "listopad" is October where the Polish and Czech one is November.
_LANGUAGES = (
    *("en", "en_GB", "de", "de_AT", "fr", "es", "it", "nl", "pt", "sv", "da", "nb"),
    *("fi", "pl", "cs", "ro", "hu", "tr", "ru", "uk", "el", "id"),
)
_ALSO = {"mrz": 3, "maerz": 3, "jaenner": 1, "feber": 2, "setiembre": 9}
_CONTEXTS: tuple[Literal["format", "stand-alone"], ...] = ("format", "stand-alone")
_WIDTHS: tuple[Literal["wide", "abbreviated"], ...] = ("wide", "abbreviated")


@lru_cache(maxsize=1024)
def month_named(word: str) -> int | None:
    """The number of the month that a word without accents, in lower case, names."""
    for names in map(_months, _LANGUAGES):
        if word in names:
            return names[word]
    begun = {
        n
        for names in map(_months, _LANGUAGES)
        for name, n in names.items()
        if name.startswith(word)
    }
    return begun.pop() if len(begun) == 1 else _ALSO.get(word)


@lru_cache(maxsize=1024)
def is_weekday(word: str) -> bool:
    """Whether a word without accents, in lower case, is a weekday's name or its beginning."""
    return any(name.startswith(word) for names in map(_weekdays, _LANGUAGES) for name in names)


def _key(name: str) -> str:
    return unaccented(name.lower()).rstrip(".")


@cache
def _months(language: str) -> dict[str, int]:
    from babel.dates import get_month_names

    tables = [get_month_names(width, use, language) for width in _WIDTHS for use in _CONTEXTS]
    return {_key(name): number for table in tables for number, name in table.items()}


@cache
def _weekdays(language: str) -> set[str]:
    from babel.dates import get_day_names

    return {_key(name) for w in _WIDTHS for name in get_day_names(w, locale=language).values()}

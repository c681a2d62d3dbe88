"""Whether a sign or code beside an amount stands for the pool's currency."""

import unicodedata
from contextlib import suppress
from functools import lru_cache


def denotes(sign: str, currency: str) -> bool:
    """True for the ISO code, and for a sign used in English or where the currency is at home."""
    return _key(sign) == _key(currency) or _key(sign) in _signs(currency)


def _key(sign: str) -> str:
    return unicodedata.normalize("NFKC", sign).casefold().strip(". \u200e\u200f")


@lru_cache(maxsize=16)
def _signs(currency: str) -> frozenset[str]:
    from babel import Locale, UnknownLocaleError
    from babel.numbers import get_currency_name, get_currency_symbol

    signs = {get_currency_symbol(currency, locale) for locale in ("en", "en_001", "en_CA")}
    signs |= {get_currency_name(currency, count, "en") for count in (1, 2)}
    with suppress(UnknownLocaleError, ValueError):  # a currency's code begins with its country's
        signs.add(get_currency_symbol(currency, Locale.parse(f"und_{currency[:2]}")))
    signs |= {"JPY": {"円"}, "CNY": {"元"}, "CHF": {"Fr", "SFr"}}.get(currency, set())
    return frozenset(map(_key, signs))

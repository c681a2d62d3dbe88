"""Whether a sign, code or word beside an amount stands for a currency, and for which.

The Unicode CLDR, through Babel, has each currency's signs and names. It lacks many abbreviations
that people type, such as Rs and руб, so those are listed here. Letter case never matters.
"""

import unicodedata
from contextlib import suppress
from functools import cache, lru_cache

_ABBREVIATIONS = {
    "AED": "dh dhs dirham dirhams",
    "BDT": "tk taka",
    "BGN": "лв lv leva",
    "BRL": "r$ reais",
    "BYN": "br руб р",
    "CHF": "fr frs sfr franken franc francs franchi",
    "CNY": "元 rmb yuan",
    "CZK": "kč kc",
    "DKK": "kr dkr kroner",
    "EGP": "le e£",
    "ETB": "br birr",
    "EUR": "euro euros евро ευρώ",
    "GBP": "pound pounds stg",
    "GHS": "gh¢ ghc cedis",
    "HUF": "ft forint",
    "IDR": "rp rupiah",
    "ILS": 'nis ש"ח ש״ח',
    "INR": "rs re rupee rupees रु",
    "ISK": "kr ikr",
    "JPY": "円 yen",
    "KES": "ksh kshs sh shs",
    "KRW": "원 won",
    "KWD": "kd",
    "KZT": "тг тенге",
    "LKR": "rs rupees",
    "MAD": "dh dhs",
    "MUR": "rs rupees",
    "MYR": "rm",
    "NGN": "n naira",
    "NOK": "kr nkr kroner",
    "NPR": "rs nrs rupees",
    "PEN": "s/ soles",
    "PHP": "p pesos",
    "PKR": "rs rupees",
    "PLN": "zł zl",
    "RON": "lei leu",
    "RSD": "din дин",
    "RUB": "руб р rub рубль рубля рублей",
    "SAR": "sr",
    "SEK": "kr skr kronor",
    "THB": "baht บาท",
    "TRY": "tl lira",
    "TZS": "tsh tshs sh shs",
    "UAH": "грн hrn",
    "UGX": "ush ushs sh shs",
    "USD": "us$ dollar dollars",
    "VND": "đ vnđ dong",
    "XAF": "fcfa cfa",
    "XOF": "fcfa cfa",
    "ZAR": "r rand",
}


def denotes(sign: str, currency: str) -> bool:
    """True for the ISO code, and for a sign used in English or where the currency is at home."""
    key = _key(sign)
    return key == _key(currency) or key in _signs(currency)


def is_code(word: str) -> bool:
    """Whether a word is the ISO code of a currency in use."""
    return len(word) == 3 and word.upper() in _codes()


def has_symbol(word: str) -> bool:
    """Whether a word holds a character such as $ or ₹."""
    return any(unicodedata.category(character) == "Sc" for character in word)


def is_currency(sign: str) -> bool:
    """Whether a sign, code or abbreviation stands for any currency at all."""
    key = _key(sign)
    listed = any(key in words.split() for words in _ABBREVIATIONS.values())
    return listed or has_symbol(key) or is_code(key)


def _key(sign: str) -> str:
    return unicodedata.normalize("NFKC", sign).casefold().replace(".", "").strip(" \u200e\u200f")


@cache
def _codes() -> frozenset[str]:
    from babel.core import get_global

    histories = get_global("territory_currencies").values()
    return frozenset(
        code for history in histories for code, _, end, tender in history if tender and not end
    )


@lru_cache(maxsize=16)
def _signs(currency: str) -> frozenset[str]:
    from babel import Locale, UnknownLocaleError
    from babel.numbers import get_currency_name, get_currency_symbol

    signs = {get_currency_symbol(currency, locale) for locale in ("en", "en_001", "en_CA")}
    signs |= {get_currency_name(currency, count, "en") for count in (1, 2)}
    for language in ("und", "en"):
        with suppress(UnknownLocaleError, ValueError):  # a code begins with its country's
            home = Locale.parse(f"{language}_{currency[:2]}")
            signs.add(get_currency_symbol(currency, home))
            signs |= {get_currency_name(currency, count, home) for count in (1, 2, 5)}
    return frozenset(map(_key, [*signs, *_ABBREVIATIONS.get(currency, "").split()]))

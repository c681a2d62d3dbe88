"""Terms as the text of a TOML file."""

import datetime as dt
import json
import re
from collections.abc import Iterator, Mapping, Sequence

import msgspec

from ledger.terms.model import Terms

# Terms hold their numbers as text. A name stays text even where it looks like one.
_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?([eE][+-]?[0-9]+)?")

NEW_POOL_COMMENTS = {
    "settlement": (
        "Each member gets back, or pays, what is left in their own account. With",
        '"conditional-mean", only the pool\'s result is shared, whatever each account holds.',
    ),
    "interest.basis": (
        'Interest is due only while the pool is short of cash. With "fund", it is due',
        "whenever claims run ahead of the contributions accrued, even if members prepaid.",
    ),
}


def terms_text(
    terms: Terms, remarks: Mapping[str, str], comments: Mapping[str, Sequence[str]] | None = None
) -> str:
    """`remarks` has a comment for the law of some classes, and `comments` lines for other keys."""

    def commented(prefix: str, table: Mapping[str, object]) -> Iterator[str]:
        for key, value in table.items():
            yield from (f"# {line}" for line in (comments or {}).get(prefix + key, ()))
            yield _pair(key, value)

    document = msgspec.to_builtins(terms, builtin_types=[dt.date])
    classes = document.pop("classes")
    tables = {key: value for key, value in document.items() if isinstance(value, dict)}
    lines = [*commented("", {key: document[key] for key in document if key not in tables})]
    for title, table in tables.items():
        lines += ["", f"[{title}]", *commented(f"{title}.", table)]
    for name, table in classes.items():
        lines += ["", f"[classes.{name if re.fullmatch(r'[A-Za-z0-9_-]+', name) else _text(name)}]"]
        lines += [f"# {remarks[name]}"] if name in remarks else []
        lines += [_pair(k, value) for k, value in table.items() if k == "severity" or float(value)]
    return "\n".join(lines) + "\n"


def _pair(key: str, value: object) -> str:
    return f"{key} = {_value(key, value)}"


def _value(key: str, value: object) -> str:
    if isinstance(value, dict):
        pairs = sorted(value.items(), key=lambda pair: pair[0] != "law")
        return f"{{ {', '.join(_pair(*pair) for pair in pairs)} }}"
    if key == "parts" and isinstance(value, list | tuple):
        return "[\n" + "".join(f"  {_value('part', part)},\n" for part in value) + "]"
    if isinstance(value, list | tuple):
        return f"[{', '.join(_value(key, entry) for entry in value)}]"
    if isinstance(value, str) and (key == "name" or not _NUMBER.fullmatch(value)):
        return _text(value)
    return str(value).lower() if isinstance(value, bool) else str(value)


def _text(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")

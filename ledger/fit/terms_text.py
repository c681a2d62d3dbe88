"""Terms as the text of a TOML file."""

import datetime as dt
import json
import re
from collections.abc import Mapping

import msgspec

from ledger.terms.model import Terms

_WORDS = {"name", "currency", "sharing", "settlement", "basis", "law", "principle", "covers"}


def terms_text(terms: Terms, remarks: Mapping[str, str]) -> str:
    """`remarks` has a comment for the law of some classes."""
    document = msgspec.to_builtins(terms, builtin_types=[dt.date])
    classes = document.pop("classes")
    tables = {key: value for key, value in document.items() if isinstance(value, dict)}
    lines = [_pair(key, value) for key, value in document.items() if key not in tables]
    for title, table in tables.items():
        lines += ["", f"[{title}]", *(_pair(*pair) for pair in table.items())]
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
    if isinstance(value, list | tuple):
        return f"[{', '.join(_value(key, entry) for entry in value)}]"
    return _text(str(value)) if key in _WORDS else str(value)


def _text(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")

"""What an xlsx number format says about the number in its cell (ECMA-376, part 1, 18.8.31).

A workbook stores a date, a percentage, an amount in kronor and the id M007 all as bare numbers.
Only the format tells them apart. It has up to four sections; the first is for positive numbers
and the second for negative ones.
"""

import re
from dataclasses import dataclass
from functools import lru_cache

from ledger.imports.formats.cells import DIGIT, OPTIONAL_DIGIT
from ledger.imports.formats.currencies import has_symbol

BUILT_IN = {
    **dict.fromkeys((9, 10), "0%"),
    **dict.fromkeys((*range(14, 18), 22, *range(27, 32), 36, *range(50, 59)), "yyyy-mm-dd"),
    **dict.fromkeys((*range(18, 22), 45, 46, 47), "h:mm"),
}
_TOKEN = re.compile(
    r'"(?P<quoted>[^"]*)"|\\(?P<escaped>.)|\[\$(?P<currency>[^\]-]*)[^\]]*\]'
    r"|(?P<unseen>\[[^\]]*\]|[_*].)|(?P<general>(?i:general)|@)"
    r"|(?P<word>\b(?![DMYHS]{3})[A-Z]{3}\b(?!/)|[A-Z]{1,2}\$)|(?P<code>.)",
    re.DOTALL,
)


@dataclass(frozen=True)
class Format:
    """`labels` and `pattern` are as in `Number`."""

    dated: bool = False
    timed: bool = False
    percent: bool = False
    labels: tuple[str, ...] = ()
    negative_labels: tuple[str, ...] = ()
    pattern: str = ""


@lru_cache(maxsize=256)
def read_format(code: str) -> Format:
    """The meaning of a format such as `#,##0.00 "kr"`."""
    sections = [""]  # as shown, with marks in place of digits
    codes = ""  # the first section, without its literal text
    for token in _TOKEN.finditer(code):
        mark = token["code"]
        if mark == ";":
            sections.append("")
        elif mark:
            sections[-1] += {"0": DIGIT, "#": OPTIONAL_DIGIT, "?": OPTIONAL_DIGIT}.get(mark, mark)
            codes += mark.lower() if len(sections) == 1 else ""
        elif token["general"]:
            sections[-1] += OPTIONAL_DIGIT
        elif not token["unseen"]:
            sections[-1] += token[token.lastgroup or 0]
    if "d" in codes or "y" in codes or "mmm" in codes:
        return Format(dated=True)
    if "h" in codes or "m" in codes or "s" in codes:
        return Format(timed=True)
    positive, negative = sections[0], (sections[1:] or sections)[0]
    is_figure = has_symbol(positive) or any(mark in codes for mark in ".,%/e")
    return Format(
        percent="%" in codes,
        labels=() if "%" in codes else labels_in(positive),
        negative_labels=() if "%" in codes else labels_in(negative) or labels_in(positive),
        pattern="" if is_figure else positive.strip(),
    )


def labels_in(shown: str) -> tuple[str, ...]:
    """The words and signs around the digits of a number as it is shown."""
    parts = (part.strip(" \xa0\u202f.,'’") for part in re.split(r"[\0\1\d()+−-]+", shown))
    return tuple(filter(None, parts))

"""Which fonts set a text, and which of its letters no font has.

Typst brings Libertinus Serif, and Matplotlib brings DejaVu Sans, which has Latin, Greek, Cyrillic,
Arabic and Hebrew letters among others. For any further letter, the machine's fonts and the folders
in POOLBOOK_FONTS are searched. Typst itself would draw an empty box without a word.
"""

import os
import unicodedata
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from typst import Fonts

_FIRST = ("Libertinus Serif", "DejaVu Sans")
_OF_BOXES = ("Last Resort", "LastResort", ".LastResort")  # these claim every letter


class Choice(NamedTuple):
    fonts: "Fonts"
    families: list[str]  # in the order in which to try them
    missing: list[str]


@cache
def _fonts(folders: str) -> "Fonts":
    from typst import Fonts

    matplotlib = find_spec("matplotlib")  # found, but not imported, which is slow
    own = [Path(matplotlib.origin).parent / "mpl-data"] if matplotlib and matplotlib.origin else []
    return Fonts(font_paths=[*map(str, own), *filter(None, folders.split(os.pathsep))])


@cache
def _letters(path: str, index: int) -> frozenset[int]:
    from fontTools.ttLib import TTFont

    try:
        with TTFont(path, fontNumber=index, lazy=True) as font:
            return frozenset(font.getBestCmap() or ())
    except Exception:  # fontTools raises all kinds at a damaged font, which then sets nothing
        return frozenset()


def choose_fonts(text: str) -> Choice:
    """The families that `text` needs."""
    fonts, families = _fonts(os.environ.get("POOLBOOK_FONTS", "")), list(_FIRST)
    wanted = {ord(c) for c in set(text) if not c.isascii() and unicodedata.category(c) != "Cf"}
    plainest_first = sorted(
        fonts.fonts(),
        key=lambda f: (f.family not in _FIRST, f.style != "normal", abs(f.weight - 400), f.family),
    )
    for font in plainest_first:
        if not wanted:
            break
        if font.path and not font.family.startswith(_OF_BOXES):
            found = wanted & _letters(font.path, font.index)
            families += [font.family] if found and font.family not in families else []
            wanted -= found
    return Choice(fonts, families, [chr(code) for code in sorted(wanted)])

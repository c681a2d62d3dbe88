"""Excel workbooks (ECMA-376, part 1, section 18)."""

import posixpath
import re
import zipfile
from collections import deque
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache, partial
from itertools import islice

from ledger.imports.formats.archives import (
    SHEETS,
    Handler,
    PastLimit,
    SheetHandler,
    feed,
    stored_number,
    stream_batches,
    stream_rows,
)
from ledger.imports.formats.cells import TOP_ROWS, Cell, Fault, Number, Sheet
from ledger.values.errors import quoted

SHARED_TEXTS = 5_000_000
_ELEMENTS = 200_000  # in the parts that describe the workbook
_BUILT_IN_FORMATS = {
    **dict.fromkeys((9, 10), "0%"),
    **dict.fromkeys((*range(14, 18), 22, *range(27, 32), 36, *range(50, 59)), "yyyy-mm-dd"),
    **dict.fromkeys((*range(18, 22), 45, 46, 47), "h:mm"),
}
_LITERAL = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].')
_CURRENCY = re.compile(r'\[\$([^\]-]+)|"\s*([A-Z]{3})\s*"|(?<![\[_])([A-Z]{0,2}[$€£¥₹])')
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")


@dataclass(frozen=True)
class _Format:
    dated: bool = False
    timed: bool = False
    percent: bool = False
    currency: str = ""
    width: int = 0


@dataclass(frozen=True)
class _Workbook:
    texts: list[str]
    formats: list[_Format]
    day_zero: date
    stale: bool  # written by a program that stores 0 for each formula


def xlsx_sheets(name: str, archive: zipfile.ZipFile) -> list[Sheet]:
    main = dict(_related(archive, "").values())["officeDocument"]
    related = _related(archive, main)
    parts = dict(related.values())
    elements = _elements(archive, main)
    settings = {
        key: value in ("1", "true")
        for tag, attributes in elements
        if tag in ("workbookPr", "calcPr")
        for key, value in attributes.items()
    }
    texts = _SharedTexts()
    if "sharedStrings" in parts:
        deque(feed(archive, parts["sharedStrings"], texts), 0)
    workbook = _Workbook(
        texts=texts.texts,
        formats=_formats(_elements(archive, parts["styles"]) if "styles" in parts else []),
        day_zero=date(1904, 1, 1) if settings.get("date1904") else date(1899, 12, 30),
        stale=settings.get("fullCalcOnLoad", False),
    )
    listed = [attributes for tag, attributes in elements if tag == "sheet"]
    if len(listed) > SHEETS:
        raise PastLimit(f"it has more than {SHEETS} sheets")
    sheets = []
    for sheet in listed:
        kind, part = related[{key.rpartition(":")[2]: v for key, v in sheet.items()}["id"]]
        if kind == "worksheet":
            begin = partial(_Rows, workbook)
            rows = stream_rows(name, archive, part, begin())
            sheets.append(
                Sheet(
                    title=sheet["name"],
                    top=list(islice(rows, TOP_ROWS)),
                    below=partial(stream_batches, name, archive, part, begin),
                    hidden=sheet.get("state", "visible") != "visible",
                )
            )
    return sheets


class _Elements(Handler):
    def __init__(self) -> None:
        self.found: list[tuple[str, dict[str, str]]] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.found.append((tag, attributes))
        if len(self.found) > _ELEMENTS:
            raise PastLimit(f"it has more than {_ELEMENTS:,} styles or names")


def _elements(archive: zipfile.ZipFile, part: str) -> list[tuple[str, dict[str, str]]]:
    handler = _Elements()
    deque(feed(archive, part, handler), 0)
    return handler.found


def _related(archive: zipfile.ZipFile, part: str) -> dict[str, tuple[str, str]]:
    """The kind and path of each part that `part` refers to, by id."""
    folder, base = posixpath.split(part)
    return {
        link["Id"]: (
            posixpath.basename(link["Type"]),
            posixpath.normpath(posixpath.join(folder, link["Target"])).lstrip("/"),
        )
        for tag, link in _elements(archive, posixpath.join(folder, "_rels", f"{base}.rels"))
        if tag == "Relationship"
    }


def _formats(elements: list[tuple[str, dict[str, str]]]) -> list[_Format]:
    codes = dict(_BUILT_IN_FORMATS)
    formats = []
    section = ""
    for tag, attributes in elements:
        if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
            section = tag
        elif (section, tag) == ("numFmts", "numFmt"):
            codes[int(attributes["numFmtId"])] = attributes["formatCode"][:255]
        elif (section, tag) == ("cellXfs", "xf"):
            formats.append(_format(codes.get(int(attributes.get("numFmtId", 0)), "")))
    return formats or [_Format()]


@lru_cache(maxsize=256)
def _format(code: str) -> _Format:
    bare = _LITERAL.sub("", code).split(";")[0].lower().replace("general", "")
    sign = _CURRENCY.search(code)
    dated = "d" in bare or "y" in bare or "mmm" in bare
    return _Format(
        dated=dated,
        timed=not dated and ("h" in bare or "m" in bare or "s" in bare),
        percent="%" in bare,
        currency="".join(sign.groups("")) if sign and not dated else "",
        width=len(bare) if set(bare) == {"0"} else 0,
    )


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text) if "_x" in text else text


class _Texts(SheetHandler):
    """Gathers the text of `v` and `t` elements, without Japanese reading aids."""

    reading = False
    phonetic = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in ("v", "t"):
            self.reading = not self.phonetic
        elif tag == "rPh":
            self.phonetic = True

    def end(self, tag: str) -> None:
        self.reading = False
        if tag == "rPh":
            self.phonetic = False

    def text(self, text: str) -> None:
        if self.reading:
            self.add_text(text)


class _SharedTexts(_Texts):
    def __init__(self) -> None:
        super().__init__()
        self.texts: list[str] = []

    def end(self, tag: str) -> None:
        super().end(tag)
        if tag == "si":
            self.texts.append(_unescaped(self.content))
            self.content = ""
            if len(self.texts) > SHARED_TEXTS:
                raise PastLimit(f"it has more than {SHARED_TEXTS:,} different texts")


class _Rows(_Texts):
    def __init__(self, workbook: _Workbook) -> None:
        super().__init__()
        self.workbook = workbook
        self.row = 0
        self.column = -1
        self.hidden = False
        self.formula = False
        self.attributes: dict[str, str] = {}

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "c":
            letters = attributes.get("r", "").rstrip("0123456789")
            self.column = _column(letters) if letters else self.column + 1
            self.attributes, self.content, self.formula = attributes, "", False
        elif tag == "row":
            row = int(attributes.get("r", self.row + 1))
            if row <= self.row:
                raise ValueError("rows out of order")
            self.row, self.column = row, -1
            self.hidden = attributes.get("hidden") in ("1", "true")
        elif tag == "f":
            self.formula = True
        elif tag == "mergeCell":
            self.note_merged()
        else:
            super().start(tag, attributes)

    def end(self, tag: str) -> None:
        if tag == "c":
            self.add_cell(self.column, self._cell())
        elif tag == "row":
            self.add_row(self.row, hidden=self.hidden)
        else:
            super().end(tag)

    def _cell(self) -> Cell:
        kind, content, workbook = self.attributes.get("t", "n"), self.content, self.workbook
        if self.formula and kind == "n" and (not content or (workbook.stale and content == "0")):
            return Fault(
                "is a formula with no stored result. Recalculate the workbook and save it."
            )
        if kind == "e":
            return Fault(f"is the spreadsheet error {quoted(content)}.")
        if not content or kind in ("str", "inlineStr"):
            return _unescaped(content)
        if kind == "s":
            return workbook.texts[int(content)]
        if kind == "b":
            return "FALSE" if content == "0" else "TRUE"
        if kind == "d":
            return content
        value, style = stored_number(content), workbook.formats[int(self.attributes.get("s", 0))]
        if not (style.dated or style.timed):
            return Number(value, style.percent, style.currency, style.width)
        if style.dated and 61 <= value < 2_900_000:  # day 60 is Excel's 29 February 1900
            return workbook.day_zero + timedelta(int(value))
        return Fault("is formatted as a time or a date, but holds no date.")


@lru_cache(maxsize=2048)
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError("not a column")
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(letters[::-1])) - 1

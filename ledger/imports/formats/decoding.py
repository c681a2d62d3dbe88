"""Which encoding a text file is in.

A byte-order mark decides, then the user's option, then whether the bytes are valid UTF-8. The code
pages cannot be told apart with certainty, so only Western European text is guessed, with a warning.
"""

import codecs
import io
import re

from ledger.imports.formats.records import Source, Upload
from ledger.imports.formats.sources import ZIP_MARK, load
from ledger.values.errors import Refusal, quoted
from ledger.values.parsing import evened

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_WESTERN = "cp1252"
_WESTERN_PUNCTUATION = "€£°‘’“”„–—…«»§·•×´®©™ºª"
_EAST_ASIAN_LEADS = frozenset("‚ƒˆ‹")  # what kana and common kanji begin with
_BEYOND_ASCII = re.compile(rb"[\x80-\xff]{1,16}")
_UTF8_CHARACTER = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|\xe2[\x80-\x84][\x80-\xbf]")
_PIECE_BYTES = 2**20
_RUNS_EXAMINED = 100_000
_SAVE_AS_UTF8 = "Save it as UTF-8"
_OR_NAME_IT = ", or name its encoding, such as --encoding cp1250 or --encoding cp1251"


def read_text(source: Source, *, limit_bytes: int) -> str:
    """A small text file, whatever Windows or an editor saved it as, with plain line ends."""
    file = load(source, limit_bytes)
    if file.content.startswith(ZIP_MARK):
        raise Refusal(f"{file.name} is a workbook or an archive, where a text file is needed.")
    encoding, _ = _detect(file, _SAVE_AS_UTF8)
    return evened(file.content.decode(encoding))


def choose_encoding(file: Upload, stated: str | None) -> tuple[str, list[str]]:
    """An encoding that decodes all of `file`, and any warning. A byte-order mark always wins."""
    if stated is None or _marked(file.content):
        return _detect(file, _SAVE_AS_UTF8 + _OR_NAME_IT)
    try:
        io.TextIOWrapper(io.BytesIO(), stated)
    except (LookupError, ValueError):
        raise Refusal(
            f"--encoding {quoted(stated)} is not known. Try utf-8, utf-16, cp1252 or cp1251."
        ) from None
    _require(file, stated, "Check --encoding")
    return stated, []


def _detect(file: Upload, advice: str) -> tuple[str, list[str]]:
    content = file.content
    if encoding := _marked(content) or _unmarked_utf16(content):
        _require(file, encoding, "Save it again as UTF-8")
        return encoding, []
    offset = _first_bad_byte(content, "utf-8")
    if offset is None:
        return "utf-8", []
    place = f"{file.name}, line {_line(content, offset)}"
    if not _looks_western(content):
        raise Refusal(f"{place}: the text is not UTF-8, and its encoding cannot be told. {advice}.")
    example = content[max(offset - 12, 0) : offset + 12].decode(_WESTERN)
    example = max(example.splitlines(), key=lambda part: not part.isascii())
    return _WESTERN, [
        f"{place}: the text is not UTF-8, and was read as Western European (cp1252), as in "
        f"{quoted(example)}. If that looks wrong, use --encoding."
    ]


def _marked(content: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)


def _unmarked_utf16(content: bytes) -> str | None:
    even, odd = content[0:200:2], content[1:200:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None


def _require(file: Upload, encoding: str, advice: str) -> None:
    offset = _first_bad_byte(file.content, encoding)
    if offset is not None:
        raise Refusal(
            f"{file.name}, line {_line(file.content, offset)}: the text is not valid in the "
            f"encoding {quoted(encoding.removesuffix('-sig'))}. {advice}."
        )


def _first_bad_byte(content: bytes, encoding: str) -> int | None:
    decoder = codecs.getincrementaldecoder(encoding)()
    for start in range(0, len(content), _PIECE_BYTES):
        end = start + _PIECE_BYTES
        try:
            decoder.decode(content[start:end], final=end >= len(content))
        except UnicodeError as error:
            return start + int(getattr(error, "start", 0))
    return None


def _line(content: bytes, offset: int) -> int:
    return 1 + max(content.count(b"\n", 0, offset), content.count(b"\r", 0, offset))


def _looks_western(content: bytes) -> bool:
    """Whether cp1252 gives an accent here and there, as Western European languages have.

    Other alphabets give whole words of accents, Central European pages give symbols inside
    words, and a damaged UTF-8 file still has some valid sequences.
    """
    if _first_bad_byte(content, _WESTERN) is not None or _UTF8_CHARACTER.search(content):
        return False
    for _, run in zip(range(_RUNS_EXAMINED), _BEYOND_ASCII.finditer(content), strict=False):
        before = content[max(run.start() - 1, 0) : run.start()].isalpha()
        after = content[run.end() : run.end() + 1].isalpha()
        whole = run[0].decode(_WESTERN).replace("\xa0", "")
        rest = [c for c in whole if c not in _WESTERN_PUNCTUATION]
        if len(whole) > 3 or len(rest) > (3 if before or after else 1):
            return False
        if _EAST_ASIAN_LEADS.intersection(whole):
            return False
        if not all(c.isalpha() for c in rest) and (len(rest) > 1 or (before and after)):
            return False
    return True

"""The kinds of file that may be attached to a claim, told by their first bytes.

A file's name and what a browser says of it count for nothing. Pages, drawings such as SVG, office
files and archives are left out, since they can hold programs.
"""

import re
from pathlib import PurePosixPath
from typing import NamedTuple

from ledger.values.errors import Refusal

KINDS_IN_WORDS = "a photo (JPEG, PNG, WebP or HEIC) or a PDF"

_NAME_CHARACTERS = 100


class FileKind(NamedTuple):
    """`mark` is a pattern for the first bytes. The first ending is the usual one."""

    mark: bytes
    endings: tuple[str, ...]
    is_shown: bool  # every browser draws it as a picture


FILE_KINDS = {
    "image/jpeg": FileKind(rb"\xff\xd8\xff", (".jpg", ".jpeg"), True),
    "image/png": FileKind(rb"\x89PNG\r\n\x1a\n....IHDR", (".png",), True),
    "image/webp": FileKind(rb"RIFF....WEBPVP8", (".webp",), True),
    "image/heic": FileKind(rb"....ftyp(hei[cxms]|mif1)", (".heic", ".heif"), False),
    "application/pdf": FileKind(rb"(\xef\xbb\xbf)?\s{0,8}%PDF-\d\.\d", (".pdf",), False),
}


def media_type_of(content: bytes) -> str | None:
    """None for a file of any other kind."""
    marked = (name for name, kind in FILE_KINDS.items() if re.match(kind.mark, content, re.DOTALL))
    return next(marked, None)


def require_media_type(name: str, content: bytes) -> str:
    """Refuses a file that may not be attached."""
    if not content:
        raise Refusal(f"{name} is empty.")
    if (media_type := media_type_of(content)) is None:
        raise Refusal(f"{name} is not {KINDS_IN_WORDS}. What counts is its content, not its name.")
    return media_type


def fitting_name(name: str, media_type: str) -> str:
    """A short name without folders or hidden characters, whose ending is true to the content."""
    last = PurePosixPath(name.replace("\\", "/")).name
    plain = "".join(c for c in last if c.isprintable() and c not in '"<>:|?*').strip(". ")
    endings = FILE_KINDS[media_type].endings
    stem, dot, ending = plain.rpartition(".")
    if f".{ending.lower()}" not in endings or not dot:
        stem, ending = plain, endings[0][1:]
    return f"{stem[:_NAME_CHARACTERS] or 'file'}.{ending}"

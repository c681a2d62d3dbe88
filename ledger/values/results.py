"""What every result is made of, and its JSON."""

from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from itertools import islice
from typing import TypeVar, overload

import msgspec

T = TypeVar("T")

_ROWS_AT_ONCE = 2_000


class Result(msgspec.Struct, frozen=True, kw_only=True, rename={"risk_class": "class"}):
    """Immutable, with money as Decimal."""


class Rows(Sequence[T]):
    """A read-only list whose rows are made when asked for, so that a million take no room."""

    def __init__(self, count: int, row: Callable[[int], T]) -> None:
        self._indexes, self._row = range(count), row

    def __len__(self) -> int:
        return len(self._indexes)

    @overload
    def __getitem__(self, index: int) -> T: ...
    @overload
    def __getitem__(self, index: slice) -> list[T]: ...
    def __getitem__(self, index: int | slice) -> T | list[T]:
        if isinstance(index, slice):
            return list(map(self._row, self._indexes[index]))
        return self._row(self._indexes[index])

    def __iter__(self) -> Iterator[T]:
        return map(self._row, self._indexes)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def __reduce__(self) -> tuple[type, tuple[list[T]]]:
        return list, (list(self),)

    def __repr__(self) -> str:
        return f"[{', '.join(map(repr, self[:3]))}{', ...' if len(self) > 3 else ''}]"


def _plain(value: object) -> object:
    if isinstance(value, Decimal):
        return format(value, "f")
    if isinstance(value, Rows | Iterator):
        return list(value)
    if isinstance(value, float):  # NumPy's
        return float(value)
    raise TypeError(f"a {type(value).__name__} is not a result, and has no JSON.")


_encode = msgspec.json.Encoder(enc_hook=_plain).encode


def json_chunks(value: object) -> Iterator[bytes]:
    """JSON in pieces, so that long lists are never held whole. Money is a decimal string."""
    if isinstance(value, Result):
        value = dict(
            zip(value.__struct_encode_fields__, msgspec.structs.astuple(value), strict=True)
        )
    if isinstance(value, dict) and value:
        for number, (key, item) in enumerate(value.items()):
            yield b"%b%b:" % (b"," if number else b"{", _encode(key))
            yield from json_chunks(item)
        yield b"}"
    elif isinstance(value, Rows | Iterator):
        rows, separator = iter(value), b""
        yield b"["
        while batch := list(islice(rows, _ROWS_AT_ONCE)):
            yield separator + _encode(batch)[1:-1]
            separator = b","
        yield b"]"
    else:
        yield _encode(value)


def to_json(value: object) -> str:
    """A result as the commands print it with `--format json`."""
    return b"".join(json_chunks(value)).decode()

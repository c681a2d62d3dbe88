"""Events as text: canonical JSON (RFC 8785), each hashed together with the hash before it."""

import datetime as dt
import operator
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import reduce
from hashlib import sha256
from typing import Any, NamedTuple

import msgspec

from ledger.events import TYPE_NAMES, Fact, PeriodOpened, Posted
from ledger.values import limits
from ledger.values.errors import Damaged, Refusal, quoted

VERSION = 1
FIRST_HASH = "0" * 64

Row = tuple[int, bytes, str]  # seq, body in UTF-8, hash


class Head(NamedTuple):
    """The last event of a journal, or of the part of it that was read."""

    seq: int = 0
    hash: str = FIRST_HASH


class Event(msgspec.Struct, frozen=True, gc=False, forbid_unknown_fields=True, tag_field="type"):
    actor: str
    at: dt.datetime
    data: Fact
    rest: int  # how many more events were written in the same transaction
    version: int


class _Label(msgspec.Struct):
    type: str
    version: int


class NewerFormat(Refusal):
    """The ledger holds something that only a later release can read."""


_ENVELOPES = [
    msgspec.defstruct(f"{kind.__name__}Event", [("data", kind)], bases=(Event,), tag=name)
    for kind, name in TYPE_NAMES.items()
]
_decode: Callable[[bytes], Any] = msgspec.json.Decoder(reduce(operator.or_, _ENVELOPES)).decode
_FACT_DECODERS: dict[type[Fact], Callable[[bytes], Any]] = {
    kind: msgspec.json.Decoder(msgspec.defstruct("Body", [("data", kind)], gc=False)).decode
    for kind in TYPE_NAMES
}
_encode = msgspec.json.Encoder(order="sorted").encode
_TAILS = {
    kind: f',"type":"{name}","version":{VERSION}}}'.encode() for kind, name in TYPE_NAMES.items()
}
_POSTING_TAILS = tuple(tail for kind, tail in _TAILS.items() if issubclass(kind, Posted))
_HASH = re.compile("[0-9a-f]{64}")


def is_hash(text: object) -> bool:
    return isinstance(text, str) and _HASH.fullmatch(text) is not None


def _size_limit(body: bytes) -> int:
    return limits.POSTING_BYTES if body.endswith(_POSTING_TAILS) else limits.EVENT_BYTES


def link(previous: str, body: bytes) -> str:
    return sha256(previous.encode() + body).hexdigest()


def seal(facts: Sequence[Fact], head: Head, actor: str, at: dt.datetime) -> Iterator[Row]:
    """The rows that record one write after `head`."""
    opening = b'{"actor":%b,"at":%b,"data":' % (_encode(actor), _encode(at))
    seq, previous = head
    last = seq + len(facts)
    for fact in facts:
        seq += 1
        body = b'%b%b,"rest":%d%b' % (opening, _encode(fact), last - seq, _TAILS[type(fact)])
        if len(body) > limits.EVENT_BYTES and len(body) > (most := _size_limit(body)):
            raise Refusal(f"an event holds at most {most:,} bytes, and this one would be larger.")
        previous = link(previous, body)
        yield seq, body, previous


def read_event(seq: int, body: bytes) -> Event:
    try:
        if len(body) > limits.EVENT_BYTES and len(body) > (most := _size_limit(body)):
            raise Damaged(f"event {seq} is larger than the limit of {most:,} bytes.")
        event: Event = _decode(body)
        if event.version == VERSION:
            return event
        problem = f"it has version {event.version}"
    except (ValueError, TypeError, RecursionError, msgspec.MsgspecError) as error:
        problem = str(error)[:200]
    try:
        label = msgspec.json.decode(body, type=_Label)
    except (ValueError, TypeError, RecursionError, msgspec.MsgspecError):
        label = None
    if label and (label.version > VERSION or label.type not in TYPE_NAMES.values()):
        raise NewerFormat(
            f"Event {seq} is {quoted(label.type)}, version {label.version}, which this release "
            "does not know. Install a newer poolbook."
        )
    raise Damaged(f"event {seq} cannot be read ({problem}).")


def read_facts(rows: Iterable[Row]) -> Iterator[tuple[Row, Fact]]:
    """The facts of `read_event`, more quickly.

    A body ends in its type and version, and runs of events have the same. So the last event's
    decoder is tried first, which need not search the body for its type.
    """
    tail, decode = _TAILS[PeriodOpened], _FACT_DECODERS[PeriodOpened]
    for row in rows:
        seq, body, _ = row
        fact = None
        if body.endswith(tail) and len(body) <= limits.EVENT_BYTES:
            try:  # noqa: SIM105 (suppress would cost as much as this saves)
                fact = decode(body).data
            except (ValueError, TypeError, RecursionError, msgspec.MsgspecError):
                pass
        if fact is None:
            fact = read_event(seq, body).data
            tail, decode = _TAILS[type(fact)], _FACT_DECODERS[type(fact)]
        yield row, fact


def is_canonical(event: Event, body: bytes) -> bool:
    """Whether `body` is the one spelling of the event, so that every reader sees the same."""
    return _encode(event) == body

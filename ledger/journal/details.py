"""Personal details: the fields of an event that are kept beside the journal, so that they can go.

They are `note`, and whatever a type names in `personal`. A name such as "changes.name" is a key of
a mapping. The body holds each with its default, and the SHA-256 of the details: a JSON object of
the values and a random salt. So an edited detail is caught, and an erased one cannot be guessed.
"""

import os
from collections.abc import Callable
from hashlib import sha256
from operator import attrgetter
from typing import Any, TypeVar

import msgspec
from msgspec.structs import replace

S = TypeVar("S", bound=msgspec.Struct)

_SALT, _SALT_BYTES = "salt", 16

_encode = msgspec.json.Encoder(order="sorted").encode


def digest_of(details: bytes) -> str:
    """What a body holds in place of these details."""
    return sha256(details).hexdigest()


class PersonalFields:
    """Takes the details out of the data of one type of event, and puts them back."""

    def __init__(self, kind: type[msgspec.Struct]) -> None:
        fields = {field.name: field for field in msgspec.structs.fields(kind)}
        declared = [*getattr(kind, "personal", ()), *fields.keys() & {"note"}]
        self._blanks = {
            name: "" if fields[name].default is msgspec.NODEFAULT else fields[name].default
            for name in declared
            if "." not in name
        }
        self._keys = [name.split(".") for name in declared if "." in name]
        self._decode = msgspec.json.Decoder(
            msgspec.defstruct(
                "Details",
                [(name, fields[name].type, blank) for name, blank in self._blanks.items()],
                gc=False,
            )
        ).decode
        self.are_in: Callable[[Any], object] = self.values
        if not self._keys and list(self._blanks.values()) == [""]:
            self.are_in = attrgetter(*self._blanks)  # all that a bulk import without notes pays

    def values(self, data: msgspec.Struct) -> dict[str, Any]:
        """The personal fields that hold something."""
        found = {
            name: value
            for name, blank in self._blanks.items()
            if (value := getattr(data, name)) != blank
        }
        for name, key in self._keys:
            if value := getattr(data, name).get(key):
                found[f"{name}.{key}"] = value
        return found

    def taken_from(self, data: S) -> tuple[S, bytes]:
        """The data as the body holds it, and the details with a new salt."""
        values = self.values(data)
        blanks = self._blanks
        for name, key in self._keys:
            if f"{name}.{key}" in values:
                blanks = blanks | {name: blanks.get(name, getattr(data, name)) | {key: ""}}
        values[_SALT] = os.urandom(_SALT_BYTES).hex()
        return replace(data, **blanks), _encode(values)

    def put_into(self, data: S, details: bytes) -> S:
        """The data as it was entered. Raises a ValueError if the details cannot be read.

        They reach personal fields alone, whatever they hold, and so never a figure.
        """
        try:
            values = msgspec.structs.asdict(self._decode(details))
            for name, key in self._keys:
                text = msgspec.json.decode(details).get(f"{name}.{key}")
                if isinstance(text, str) and key in getattr(data, name):
                    values[name] = values.get(name, getattr(data, name)) | {key: text}
        except (TypeError, RecursionError, msgspec.MsgspecError) as error:
            raise ValueError(str(error)[:200]) from None
        return replace(data, **values)


_BY_KIND: dict[type, PersonalFields] = {}


def personal_fields(kind: type[msgspec.Struct]) -> PersonalFields:
    """Those of one type of event."""
    if kind not in _BY_KIND:
        _BY_KIND[kind] = PersonalFields(kind)
    return _BY_KIND[kind]

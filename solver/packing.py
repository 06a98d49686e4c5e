"""Engine objects in database columns.

They are kept as compressed MessagePack rather than in a JSON column: that is far smaller, and
PostgreSQL's JSON would reorder keys and refuse infinity.
"""

import zlib
from collections.abc import Container
from functools import lru_cache
from typing import Any, Generic, TypeVar

import msgspec
from django.db import models

from solver.engine.serialization import from_plain, to_plain

T = TypeVar("T")

FORMAT = b"\x01"  # leads every value, so that a later layout can tell itself from this one


def pack(value: object) -> bytes:
    return FORMAT + zlib.compress(msgspec.msgpack.encode(to_plain(value)), 3)


def unpack(kind: Any, data: bytes | memoryview) -> Any:
    return from_plain(kind, msgspec.msgpack.decode(_message(data)))


@lru_cache(maxsize=4)
def unpack_once(kind: Any, data: bytes) -> Any:
    """For rules and parts, which take long to parse, and which many jobs and pages share."""
    return unpack(kind, data)


def unpack_named(kind: type[T], data: bytes | memoryview, names: Container[str]) -> tuple[T, ...]:
    """Those of a packed sequence that have one of these names. The others are only skipped over."""
    message = _message(data)
    items = msgspec.msgpack.decode(message, type=list[msgspec.Raw])
    named = zip(msgspec.msgpack.decode(message, type=list[_Named]), items, strict=True)
    wanted = (item for each, item in named if each.name in names)
    return tuple(from_plain(kind, msgspec.msgpack.decode(item)) for item in wanted)


class _Named(msgspec.Struct, gc=False):
    name: str


def _message(data: bytes | memoryview) -> bytes:
    if bytes(data[:1]) != FORMAT:
        raise ValueError("This was stored by a later version of Takerate.")
    return zlib.decompress(data[1:])


class Packed(Generic[T]):
    """Reads and writes the binary column `<name>_data` as an engine object."""

    def __init__(self, kind: Any, empty: Any = None) -> None:
        self._kind, self._empty = kind, empty

    def __set_name__(self, owner: type, name: str) -> None:
        self._column, self._memo = f"{name}_data", f"_{name}_memo"

    def __get__(self, row: models.Model | None, owner: type) -> T:
        if row is None:
            return self  # type: ignore[return-value]
        data = getattr(row, self._column)
        if not data:
            return self._empty
        memo = row.__dict__.get(self._memo)
        if memo is None or memo[0] is not data:
            memo = row.__dict__[self._memo] = data, unpack(self._kind, data)
        return memo[1]

    def __set__(self, row: models.Model, value: T) -> None:
        setattr(row, self._column, pack(value))

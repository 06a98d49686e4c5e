"""Engine objects to JSON-ready data and back."""

import base64
import zlib
from typing import Any, TypeVar

import msgspec
import numpy as np

from .model.formula import Formula
from .model.mix import Mix
from .model.parser import parse_formula

T = TypeVar("T")


def to_plain(value: object) -> Any:
    return msgspec.to_builtins(value, enc_hook=_encode)


def from_plain(kind: type[T], data: Any) -> T:
    """For example `from_plain(CheckResult, data)` or `from_plain(tuple[Part, ...], data)`."""
    return msgspec.convert(data, kind, dec_hook=_decode)


def _encode(value: object) -> Any:
    if isinstance(value, Formula):
        return str(value)
    if isinstance(value, Mix):
        cars = base64.b64encode(zlib.compress(np.packbits(value.cars).tobytes())).decode()
        return {"options": value.options, "shares": value.shares.tolist(), "cars": cars}
    if isinstance(value, np.generic):
        return value.item()
    raise NotImplementedError(type(value))


def _decode(kind: type, data: Any) -> object:
    if kind is Formula:
        return parse_formula(data)
    if kind is Mix:
        shape = len(data["shares"]), len(data["options"])
        packed = np.frombuffer(zlib.decompress(base64.b64decode(data["cars"])), np.uint8)
        cars = np.unpackbits(packed, count=shape[0] * shape[1]).astype(bool).reshape(shape)
        return Mix(data["options"], cars, np.array(data["shares"], float))
    raise NotImplementedError(kind)

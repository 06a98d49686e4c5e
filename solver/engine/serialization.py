"""Engine objects to JSON-ready data and back."""

import base64
import zlib
from collections.abc import Iterator
from typing import Any, TypeVar

import msgspec
import numpy as np
from numpy.typing import NDArray

from .model.formula import Formula
from .model.mix import Mix
from .model.parser import parse_formula
from .numerics.bitsets import Bits, packed, transposed, unpacked, words_for

T = TypeVar("T")

_CARS_AT_ONCE = 512  # a multiple of 8, so that each batch ends on a whole byte


def to_plain(value: object) -> Any:
    return msgspec.to_builtins(value, enc_hook=_encode)


def from_plain(kind: type[T], data: Any) -> T:
    """For example `from_plain(CheckResult, data)` or `from_plain(tuple[Part, ...], data)`."""
    return msgspec.convert(data, kind, dec_hook=_decode)


def _encode(value: object) -> Any:
    if isinstance(value, Formula):
        return str(value)
    if isinstance(value, Mix):
        cars = base64.b64encode(zlib.compress(b"".join(_bit_rows(value)))).decode()
        return {"options": value.options, "shares": value.shares.tolist(), "cars": cars}
    if isinstance(value, np.generic):
        return value.item()
    raise NotImplementedError(type(value))


def _decode(kind: type, data: Any) -> object:
    if kind is Formula:
        return parse_formula(data)
    if kind is Mix:
        options, shares = data["options"], np.array(data["shares"], float)
        stream = np.frombuffer(zlib.decompress(base64.b64decode(data["cars"])), np.uint8)
        return Mix.of_columns(options, _columns(stream, len(shares), len(options)), shares)
    raise NotImplementedError(kind)


def _bit_rows(mix: Mix) -> Iterator[bytes]:
    """The cars as one stream of bits, a few at a time, since a large mix does not fit unpacked."""
    cars = mix.packed_cars()
    for start in range(0, len(cars), _CARS_AT_ONCE):
        yield np.packbits(unpacked(cars[start : start + _CARS_AT_ONCE], len(mix.options))).tobytes()


def _columns(stream: NDArray[np.uint8], cars: int, options: int) -> Bits:
    rows = np.zeros((cars, words_for(options)), np.int64)
    for start in range(0, cars, _CARS_AT_ONCE):
        count = min(_CARS_AT_ONCE, cars - start)
        bits = np.unpackbits(stream[start * options // 8 :], count=count * options)
        rows[start : start + count] = packed(bits.reshape(count, options).view(bool))
    return transposed(rows, options)

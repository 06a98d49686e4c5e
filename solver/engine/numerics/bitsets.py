"""Sets of small integers as arrays of 64-bit words, in NumPy and inside kernels."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from .kernel import kernel, subroutine

Bits = NDArray[np.int64]  # signed, since Numba turns a mix of signed and unsigned into floats


def words_for(count: int) -> int:
    return (count + 63) // 64


def packed(members: NDArray[np.bool_]) -> Bits:
    """One set for each row."""
    rows, count = members.shape
    octets = np.zeros((rows, 8 * words_for(count)), np.uint8)
    octets[:, : (count + 7) // 8] = np.packbits(members, axis=1, bitorder="little")
    return octets.view("<i8")


def unpacked(sets: Bits, count: int) -> NDArray[np.bool_]:
    octets = np.ascontiguousarray(sets).view(np.uint8)
    return np.unpackbits(octets, axis=-1, count=count, bitorder="little").view(bool)


def distinct_sets(
    sets: Bits, amounts: NDArray[Any]
) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """The first row of each different set, and the sum of the amounts of the rows equal to it."""
    padded = np.pad(sets, ((0, 0), (0, 1)))  # a row of no words could not be viewed as one item
    rows = padded.view(np.dtype((np.void, 8 * padded.shape[1])))[:, 0]
    _, places, kinds = np.unique(rows, return_index=True, return_inverse=True)
    return places, np.bincount(kinds, amounts, len(places)).astype(float)


def _instruction(function: Callable[[Any, Any], Any]) -> Callable[[Any], int]:
    """One machine instruction on a word. Only kernels can call it."""
    return cast(Callable[[Any], int], intrinsic(function))


@_instruction
def lowest_bit(_: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(types.boolean, False))

    return types.int64(types.int64), emit


@_instruction
def bit_count(_: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.int64), emit


@subroutine
def has(members: Bits, member: int) -> bool:
    return (members[np.uint64(member >> 6)] >> (member & 63)) & 1 != 0


@subroutine
def add(members: Bits, member: int) -> None:
    members[np.uint64(member >> 6)] |= 1 << (member & 63)


@subroutine
def assign(target: Bits, source: Bits) -> None:
    for word in range(len(source)):
        target[word] = source[word]


@subroutine
def clear(members: Bits) -> None:
    for word in range(len(members)):
        members[word] = 0


@subroutine
def list_members(members: Bits, listed: NDArray[np.int64]) -> int:
    """Writes them in rising order, and returns their number."""
    count = 0
    for word in range(len(members)):
        rest = members[word]
        while rest:
            listed[count] = 64 * word + lowest_bit(rest)
            rest &= rest - 1
            count += 1
    return count


@kernel
def transposed(sets: Bits, count: int) -> Bits:
    """For each integer below `count`, the set of the rows that hold it."""
    result, block = np.zeros((count, (len(sets) + 63) // 64), np.int64), np.empty(64, np.int64)
    for rows in range(result.shape[1]):
        for word in range((count + 63) // 64):
            for at in range(64):
                block[at] = sets[64 * rows + at, word] if 64 * rows + at < len(sets) else 0
            # Exchange the two off-diagonal quarters, then those of each quarter, and so on.
            size, low = 32, 0xFFFFFFFF
            while size:
                for start in range(0, 64, 2 * size):
                    for at in range(start, start + size):
                        differ = ((block[at] >> size) ^ block[at + size]) & low
                        block[at] ^= differ << size
                        block[at + size] ^= differ
                size >>= 1
                low ^= low << size
            for at in range(min(64, count - 64 * word)):
                result[64 * word + at, rows] = block[at]
    return result

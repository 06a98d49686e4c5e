"""Lists of lists of integers, as two flat arrays that kernels can read."""

from collections.abc import Collection
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]


class Ragged(NamedTuple):
    """List k is `items[first[k]:first[k + 1]]`."""

    first: Ints
    items: Ints

    @classmethod
    def of(cls, lists: Collection[Collection[int]]) -> "Ragged":
        first = np.cumsum([0, *map(len, lists)], dtype=np.int64)
        return cls(first, np.fromiter(chain.from_iterable(lists), np.int64, first[-1]))

    def lists(self) -> list[tuple[int, ...]]:
        items = self.items.tolist()
        return [tuple(items[start:end]) for start, end in pairwise(self.first.tolist())]

    def owners(self) -> Ints:
        """For each entry of `items`, the list that it belongs to."""
        return np.repeat(np.arange(len(self.first) - 1), np.diff(self.first))

    def inverted(self, count: int) -> "Ragged":
        """For each integer below `count`, the lists that hold it."""
        order = np.argsort(self.items, kind="stable")
        first = np.searchsorted(self.items[order], np.arange(count + 1))
        return Ragged(first, self.owners()[order])

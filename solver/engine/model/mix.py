"""A mix of cars: the evidence behind every answer."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..numerics.bitsets import Bits, distinct_sets, packed, transposed, unpacked, words_for
from .formula import Formula
from .rules import RuleSet
from .verify import Evaluator, verify_columns

Shares = NDArray[np.float64]
Places = NDArray[np.intp]


class Mix:
    """`cars[k, j]` says whether car k has `options[j]`; `shares[k]` is its share of the volume.

    It is held as one bit for each car and option, and `cars` is unpacked only if it is asked for.
    """

    def __init__(self, options: Sequence[str], cars: NDArray[np.bool_], shares: Shares) -> None:
        order = np.argsort(-shares, kind="stable")
        self.options = tuple(options)
        self.columns = transposed(packed(cars)[order], len(self.options))  # a bit set per option
        self.shares = shares[order]

    @classmethod
    def of_columns(cls, options: Sequence[str], columns: Bits, shares: Shares) -> "Mix":
        """The cars must come largest share first."""
        mix = cls.__new__(cls)
        mix.options, mix.columns, mix.shares = tuple(options), columns, shares
        return mix

    def __len__(self) -> int:
        return len(self.shares)

    def __iter__(self) -> Iterator[tuple[float, list[str]]]:
        """Each car's share and option codes, largest share first."""
        for share, car in zip(self.shares.tolist(), self.packed_cars(), strict=True):
            taken = np.flatnonzero(unpacked(car, len(self.options)))
            yield share, [self.options[at] for at in taken.tolist()]

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "cars"}

    @cached_property
    def cars(self) -> NDArray[np.bool_]:
        return unpacked(self.packed_cars(), len(self.options))

    def packed_cars(self, options: Places | slice = slice(None)) -> Bits:
        """For each car, the set of those of these options that it has."""
        return transposed(self.columns[options], len(self))

    def some_cars(self, places: Places) -> NDArray[np.bool_]:
        return (self.columns[:, places >> 6] >> (places & 63) & 1).T.astype(bool)

    def rates(self, formulas: Sequence[Formula]) -> Shares:
        """The take rate of each formula in this mix."""
        index = {code: at for at, code in enumerate(self.options)}
        return Evaluator(formulas, index).rates(self.columns, self.shares)

    def verified(self, rules: RuleSet) -> "Mix":
        """Itself, once the plain evaluator has found each of its cars buildable."""
        verify_columns(rules, self.columns, len(self))
        return self

    def without_slivers(self, least: float) -> "Mix":
        """The cars with more than this share, scaled to add up to 1."""
        shares = self.shares[self.shares > least]
        kept = packed(np.ones((1, len(shares)), bool))
        columns = self.columns[:, : kept.shape[1]] & kept
        return Mix.of_columns(self.options, columns, shares / shares.sum())

    def distinct(self, options: Places) -> tuple[Places, Shares]:
        """One car for each combination of these options, and the share of that combination."""
        return distinct_sets(self.packed_cars(options), self.shares)


def side_by_side(options: Sequence[str], pieces: Sequence[tuple[Places, Bits, Shares]]) -> Mix:
    """One mix that agrees with each piece: some options, packed cars over those, and shares.

    Every piece is laid along the interval [0, 1]; each stretch between two cuts is one car.
    """
    ends = [np.cumsum(shares) / shares.sum() for _, _, shares in pieces]
    cuts = np.unique(np.concatenate([[0.0], *ends]))
    widths = np.diff(cuts)
    order = np.argsort(-widths, kind="stable")[: (widths > 1e-14).sum()]
    middles = cuts[order] + widths[order] / 2
    columns = np.zeros((len(options), words_for(len(order))), np.int64)
    for (own, cars, _), own_ends in zip(pieces, ends, strict=True):
        columns[own] = transposed(cars[np.searchsorted(own_ends[:-1], middles)], len(own))
    return Mix.of_columns(options, columns, widths[order])

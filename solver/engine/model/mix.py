"""A mix of cars: the evidence behind every answer."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from ..logic.encoding import Cars, Encoding, Floats
from .formula import Formula
from .verify import truth_table, verify_cars


class Mix:
    """`cars[k, j]` says whether car k has `options[j]`; `shares[k]` is its share of the volume."""

    def __init__(
        self, options: Sequence[str], cars: NDArray[np.bool_], shares: NDArray[np.float64]
    ) -> None:
        order = np.argsort(-shares, kind="stable")
        self.options = tuple(options)
        self.cars = cars[order]
        self.shares = shares[order]

    def __len__(self) -> int:
        return len(self.shares)

    def __iter__(self) -> Iterator[tuple[float, list[str]]]:
        """Each car's share and option codes, largest share first."""
        for share, car in zip(self.shares.tolist(), self.cars, strict=True):
            yield share, [self.options[at] for at in np.flatnonzero(car).tolist()]

    def rates(self, formulas: Sequence[Formula]) -> NDArray[np.float64]:
        """The take rate of each formula in this mix."""
        return self.shares @ truth_table(formulas, self.options, self.cars)


def verified_mix(encoding: Encoding, cars: Cars, shares: Floats) -> Mix:
    """A solver's cars as a mix, once the plain evaluator has found each of them buildable."""
    mix = Mix(encoding.rules.options, encoding.decode(cars), shares)
    verify_cars(encoding.rules, mix.cars)
    return mix

"""Orders: whole cars with counts, of which perhaps only some options are known."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..numerics.bitsets import Bits, distinct_sets, packed, transposed, unpacked, words_for
from ..numerics.ragged import Ints
from .bom import Part
from .formula import Formula
from .rules import RuleSet
from .verify import Evaluator, verify_columns

_AT_ONCE = 4096  # cars that are unpacked together
_FORMULAS_AT_ONCE = 256


@dataclass(frozen=True)
class Orders:
    """Distinct cars and how often each was ordered, at one bit for each car and option.

    An order has or lacks each of `options`. About any other option it says nothing.
    """

    options: tuple[str, ...]
    car_data: bytes = b""
    count_data: bytes = b""
    market: str | None = None
    period: str | None = None

    @classmethod
    def of(
        cls,
        options: Sequence[str],
        cars: Sequence[tuple[int, Sequence[str]]],
        market: str | None = None,
        period: str | None = None,
    ) -> "Orders":
        """From pairs of a count and the codes that the car has, among `options`."""
        index = {code: at for at, code in enumerate(options)}
        rows = np.zeros((len(cars), len(options)), bool)
        for row, (count, codes) in zip(rows, cars, strict=True):
            if stray := [code for code in codes if code not in index]:
                raise InputError(f"An order names {stray[0]}, which is not among the options.")
            if count < 0 or count != int(count):
                raise InputError("The count of an order must be a whole number of zero or more.")
            row[[index[code] for code in codes]] = True
        counts = np.array([count for count, _ in cars], np.int64)
        return cls(tuple(options), market=market, period=period).holding(packed(rows), counts)

    def holding(self, cars: Bits, counts: Ints) -> "Orders":
        """With these cars in place of its own. Equal ones are merged; the commonest come first."""
        cars, counts = cars[counts > 0], counts[counts > 0]
        places, totals = distinct_sets(cars, counts)
        counts = totals.astype("<i8")
        order = np.argsort(-counts, kind="stable")
        car_data = cars[places[order]].astype("<i8", copy=False).tobytes()
        return replace(self, car_data=car_data, count_data=counts[order].tobytes())

    @property
    def counts(self) -> Ints:
        return np.frombuffer(self.count_data, "<i8")

    @property
    def cars(self) -> Bits:
        """For each distinct car, the set of its options."""
        shape = len(self.counts), words_for(len(self.options))
        return np.frombuffer(self.car_data, "<i8").reshape(shape)

    @property
    def total(self) -> int:
        return int(self.counts.sum())

    @property
    def index(self) -> dict[str, int]:
        return {code: at for at, code in enumerate(self.options)}

    def columns(self) -> Bits:
        """For each option, the set of the distinct cars that have it."""
        return transposed(self.cars.copy(), len(self.options))

    def rows(self) -> Iterator[NDArray[np.bool_]]:
        """The distinct cars as rows over `options`, some thousands at a time."""
        for start in range(0, len(self.counts), _AT_ONCE):
            yield unpacked(self.cars[start : start + _AT_ONCE], len(self.options))

    def listed(self) -> Iterator[tuple[int, list[str]]]:
        """Each distinct car's count and codes."""
        codes, rows = np.array(self.options, object), (row for each in self.rows() for row in each)
        for count, row in zip(self.counts.tolist(), rows, strict=True):
            yield count, codes[row].tolist()

    def only(self, options: Sequence[str]) -> "Orders":
        """What the orders say of those of these options that they cover, in that order."""
        index = self.index
        kept = tuple(code for code in options if code in index)
        if kept == self.options:
            return self
        cars = transposed(self.columns()[[index[code] for code in kept]], len(self.counts))
        return replace(self, options=kept).holding(cars, self.counts)

    def verified(self, rules: RuleSet) -> "Orders":
        """Itself, once the plain evaluator has found each car buildable. They cover all options."""
        verify_columns(rules, self.columns(), len(self.counts))
        return self

    def cars_with(self, formulas: Sequence[Formula]) -> list[int | None]:
        """How many orders satisfy each formula. None if it names an option that is not covered."""
        index, columns, counts = self.index, self.columns(), self.counts.astype(float)
        covered = [each for each in set(formulas) if all(code in index for code in each.options)]
        found: dict[Formula, int] = {}
        for start in range(0, len(covered), _FORMULAS_AT_ONCE):
            some = covered[start : start + _FORMULAS_AT_ONCE]
            sums = Evaluator(some, index).rates(columns, counts)
            found.update(zip(some, map(round, sums.tolist()), strict=True))
        return [found.get(each) for each in formulas]

    def explode(self, parts: Sequence[Part]) -> list[float | None]:
        """The units of each part that the orders need. None if they do not cover its options."""
        for part in parts:
            part.require_plain()
        counts = iter(self.cars_with([code.formula for part in parts for code in part.conditions]))
        needs: list[float | None] = []
        for part in parts:
            own = [(code.quantity, next(counts)) for code in part.conditions]
            known = [quantity * count for quantity, count in own if count is not None]
            needs.append(float(sum(known)) if len(known) == len(own) else None)
        return needs


def pooled(several: Sequence[Orders]) -> list[Orders]:
    """One `Orders`, without market or period, for each set of options that some of them cover."""
    alike: dict[tuple[str, ...], list[Orders]] = {}
    for each in several:
        alike.setdefault(each.options, []).append(each)
    return [
        Orders(options).holding(
            np.concatenate([each.cars for each in group]),
            np.concatenate([each.counts for each in group]),
        )
        for options, group in alike.items()
    ]

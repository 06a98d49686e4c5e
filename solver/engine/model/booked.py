"""Booked orders: cars of a slice that are fixed, so that only the others are open."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError
from .bom import ConditionCode, Part
from .formula import TRUE, Formula
from .mix import Mix
from .orders import Orders


@dataclass(frozen=True)
class Booked:
    """Made by `book`.

    An order may leave open an option that matters. It is then `unsettled`: it stays among the open
    cars, and a locked line asks for at least that many cars like it.
    """

    volume: float
    fixed: Orders  # whole buildable cars
    settled: tuple[str, ...]  # the options that the orders state, or the rules decide for `fixed`
    unsettled: tuple[tuple[Formula, int], ...] = ()
    left_out: int = 0  # further orders, which do not fit the rules
    moved: int = 0  # those of these orders that were changed to fit them

    @property
    def total(self) -> int:
        return self.fixed.total + sum(count for _, count in self.unsettled)

    @property
    def open_cars(self) -> float:
        return self.volume - self.fixed.total

    def cars_with(self, formulas: Sequence[Formula]) -> list[int]:
        """Of the fixed cars."""
        settled = set(self.settled)
        for code in (code for formula in formulas for code in formula.options):
            if code not in settled:
                raise InputError(f"The booked orders do not say which of them have {code}.")
        return [count or 0 for count in self.fixed.cars_with(formulas)]

    def whole_rate(self, booked: int, open_rate: float) -> float:
        return (booked + open_rate * self.open_cars) / self.volume

    def open_rate(self, booked: int, whole_rate: float) -> float:
        return (whole_rate * self.volume - booked) / self.open_cars

    def whole_part(self, part: Part) -> Part:
        """A part whose need on an open car is that of `part` on a car of the whole volume."""
        counts = self.cars_with([code.formula for code in part.conditions])
        taken = sum(code.quantity * n for code, n in zip(part.conditions, counts, strict=True))
        share = self.open_cars / self.volume
        codes = (replace(code, quantity=code.quantity * share) for code in part.conditions)
        return replace(part, conditions=(*codes, ConditionCode(TRUE, taken / self.volume)))

    def whole_mix(self, mix: Mix) -> Mix:
        cars = np.concatenate([mix.cars, *self.fixed.rows()])
        counts = np.append(mix.shares * self.open_cars, self.fixed.counts).astype(float)
        return Mix(mix.options, cars[counts > 0], counts[counts > 0] / self.volume)

"""The plain evaluator. It reads the rules as written and shares no code with any oracle."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..errors import ProofError
from .formula import Formula
from .rules import RuleSet


def _bits_by_option(options: Sequence[str], cars: NDArray[np.bool_]) -> dict[str, int]:
    packed = np.packbits(cars.T, axis=1, bitorder="little")
    return {
        code: int.from_bytes(row.tobytes(), "little")
        for code, row in zip(options, packed, strict=True)
    }


def truth_table(
    formulas: Sequence[Formula], options: Sequence[str], cars: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """One row per car, one column per formula."""
    bits = _bits_by_option(options, cars)
    count, width = len(cars), (len(cars) + 7) // 8
    every_car = (1 << count) - 1
    packed = b"".join(
        formula.truth(bits.__getitem__, every_car).to_bytes(width, "little") for formula in formulas
    )
    rows = np.frombuffer(packed, np.uint8).reshape(len(formulas), width)
    return np.unpackbits(rows, axis=1, count=count, bitorder="little").astype(bool).T


def verify_cars(rules: RuleSet, cars: NDArray[np.bool_]) -> None:
    """Raise `ProofError` unless every car, a row over `rules.options`, is buildable."""
    rules.require_plain()
    bits = _bits_by_option(rules.options, cars)
    every_car = (1 << len(cars)) - 1
    for family in rules.families:
        seen = twice = 0
        for code in family.options:
            twice |= seen & bits[code]
            seen |= bits[code]
        if twice or (family.exactly_one and seen != every_car):
            raise ProofError(f"The solver returned a car that breaks family {family.name}.")
    for rule in rules.rules:
        if rule.formula.truth(bits.__getitem__, every_car) != every_car:
            raise ProofError(f"The solver returned a car that breaks rule {rule.id}.")

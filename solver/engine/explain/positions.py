"""Positions that some buildable car leaves empty, or fills more than once."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np

from ..errors import ProofError
from ..model.bom import ConditionCode, Part
from ..model.formula import Formula, Op
from ..model.regions import Cell, Regions, clipped, divided
from ..model.rules import RuleSet
from ..model.validity import Validity
from ..model.verify import verify_cars
from ..results import PositionFinding, PositionProblem
from .model_cache import ModelCache, Terms

_WHOLE = 10_000  # shares are counted in hundredths of a percent
_ROUNDING = 50  # so that three alternates of 33.3% make one variant
_BOUNDS: dict[str, tuple[int | None, int | None]] = {
    "empty": (None, 0),
    "partly_filled": (1, _WHOLE - _ROUNDING - 1),
    "filled_twice": (_WHOLE + _ROUNDING + 1, None),
}


class _Line(NamedTuple):
    part: str
    code: ConditionCode

    @property
    def weight(self) -> int:
        """A negative quantity takes a variant out again."""
        return round(self.code.share * _WHOLE) * (-1 if self.code.quantity < 0 else 1)


class PositionAudit:
    """Gathers findings over the editions of the rules. One car stands for all that it shows."""

    def __init__(self, parts: Iterable[Part]) -> None:
        self._lines: dict[str, list[_Line]] = {}
        for part in parts:
            for code in part.conditions:
                if code.position:
                    self._lines.setdefault(code.position, []).append(_Line(part.name, code))
        self._found: dict[str, dict[PositionFinding, list[Cell]]] = {p: {} for p in self._lines}

    def __len__(self) -> int:
        return len(self._found)

    def set_aside_sound(self, common: ModelCache, region: Sequence[Cell]) -> None:
        """A position that is sound under the rules common to all editions is sound in each."""
        self._lines = {
            position: lines
            for position, lines in self._lines.items()
            if any(
                common.car_with_total(terms, *_BOUNDS[fault]) is not None
                for valid, _ in _pieces(lines, region)
                for fault, terms in _questions(valid)
            )
        }

    def examine(self, rules: RuleSet, models: ModelCache, region: Sequence[Cell]) -> None:
        for position, lines in self._lines.items():
            for valid, cells in _pieces(lines, region):
                for finding in self._faults(position, valid, rules, models):
                    self._found[position].setdefault(finding, []).extend(cells)

    def findings(self, regions: Regions) -> tuple[PositionFinding, ...]:
        return tuple(
            replace(finding, when=regions.scopes(cells))
            for found in self._found.values()
            for finding, cells in found.items()
        )

    def _faults(
        self, position: str, lines: Sequence[_Line], rules: RuleSet, models: ModelCache
    ) -> Iterator[PositionFinding]:
        for fault, terms in _questions(lines):
            earlier = (each.car for each in self._found[position])
            car = next((each for each in earlier if _shows(each, fault, lines, rules)), None)
            if car is None:
                if (car := models.car_with_total(terms, *_BOUNDS[fault])) is None:
                    continue
                if not _shows(car, fault, lines, rules):
                    raise ProofError(f"The solver's car for position {position} shows no fault.")
            yield self._finding(position, fault, lines, car)

    def _finding(
        self, position: str, fault: str, lines: Sequence[_Line], car: tuple[str, ...]
    ) -> PositionFinding:
        options = set(car)
        holding = [line for line in lines if line.code.formula.holds(options)]
        dates = {line.code.validity.span for line in holding}
        problem: PositionProblem = fault  # type: ignore[assignment]
        if fault == "filled_twice" and len(dates) > 1:
            problem = "overlap"
        mentioned = dict.fromkeys(
            code for line in self._lines[position] for code in line.code.formula.options
        )
        deciding = [
            Formula.option(code) if code in options else ~Formula.option(code)
            for code in sorted(mentioned, key=lambda code: code not in options)
        ]
        return PositionFinding(
            position,
            problem,
            tuple(line.part for line in holding),
            sum(line.weight for line in holding) / _WHOLE,
            str(Formula.join(Op.AND, deciding)) if deciding else "",
            car,
        )


def _questions(lines: Sequence[_Line]) -> Iterator[tuple[str, Terms]]:
    """Each fault that these lines could have, with the weight of each of their conditions."""
    weights: Counter[Formula] = Counter()
    for line in lines:
        weights[line.code.formula] += line.weight
    terms = [(formula, weight) for formula, weight in weights.items() if weight]
    for fault in _BOUNDS:
        if fault != "partly_filled" or any(weight % _WHOLE for _, weight in terms):
            yield fault, terms


def _pieces(
    lines: Sequence[_Line], region: Sequence[Cell]
) -> Iterator[tuple[list[_Line], list[Cell]]]:
    """Each set of a position's lines that hold together, and where in the region they do."""
    validities = [line.code.validity for line in lines]
    for valid, cells in divided(_in_use(region, validities), validities).items():
        if cells:
            yield [lines[at] for at in valid], cells


def _in_use(region: Iterable[Cell], validities: Sequence[Validity]) -> list[Cell]:
    """A position lives from its first line to its last, and in the markets that anything names."""
    first = min(each.span.first for each in validities)
    life = Validity(None if first == date.min else first, max(e.span.last for e in validities))
    everywhere = any(not each.markets for each in validities)
    return [cell for cell in clipped(region, life) if cell.market or everywhere]


def _shows(car: Sequence[str], fault: str, lines: Sequence[_Line], rules: RuleSet) -> bool:
    """By the plain evaluator: the car is buildable, and fills the position wrongly in this way."""
    options, (least, most) = set(car), _BOUNDS[fault]
    total = sum(line.weight for line in lines if line.code.formula.holds(options))
    if (least is not None and total < least) or (most is not None and total > most):
        return False
    try:
        verify_cars(rules, np.array([[code in options for code in rules.options]], bool))
    except ProofError:
        return False
    return True

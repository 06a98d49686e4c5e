"""A part's need, split into what the forecast fixes outright and the codes that need a solve."""

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..logic.cubes import Term
from ..model.bom import ConditionCode, Part
from ..model.formula import Formula
from .known_rates import KnownRates
from .problem import RangeProblem


@dataclass(frozen=True)
class Demand:
    fixed: float
    slopes: dict[int, float]  # of `fixed`, by forecast line
    conditions: tuple[ConditionCode, ...]  # the open codes
    terms: list[Term]  # the same as nodes, or none if they need helper variables
    span: tuple[float, float]  # bounds on their need that ignore the rules

    @classmethod
    def of(cls, part: Part, problem: RangeProblem, known: KnownRates) -> "Demand":
        quantities: dict[Formula, float] = {}
        for each in part.conditions:
            problem.rules.require(each.formula.options, f"Part {part.name}")
            if not np.isfinite(each.quantity):
                raise InputError(f"Part {part.name} has a quantity that is not a number.")
            quantities[each.formula] = quantities.get(each.formula, 0.0) + each.quantity
        scratch = problem.encoding.copy()
        fixed, conditions, terms = 0.0, [], []
        slopes: dict[int, float] = {}
        for formula, quantity in quantities.items():
            node = scratch.node(formula)
            if linear := known.linear(node):
                fixed += quantity * known.value(linear)
                for line, sign in linear[1].items():
                    slopes[line] = slopes.get(line, 0.0) + sign * quantity
            elif quantity:
                conditions.append(ConditionCode(formula, quantity))
                terms.append((node, quantity))
        spans = [
            sorted(quantity * rate for rate in known.interval(node)) for node, quantity in terms
        ]
        span = sum(low for low, _ in spans), sum(high for _, high in spans)
        has_helpers = scratch.variable_count > problem.encoding.variable_count
        return cls(fixed, slopes, tuple(conditions), [] if has_helpers else terms, span)

    @property
    def size(self) -> float:
        return sum(abs(each.quantity) for each in self.conditions)

    @property
    def options(self) -> set[str]:
        return {code for each in self.conditions for code in each.formula.options}

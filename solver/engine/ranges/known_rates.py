"""What the forecast says outright about a condition code, before any solve."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..logic.encoding import Encoding, Gate, Literal, Node
from ..logic.features import Features, Target

Linear = tuple[float, dict[int, float]]  # a constant, and a coefficient per forecast line


class KnownRates:
    def __init__(self, features: Features, target: Target, possible: NDArray[np.bool_]) -> None:
        """`possible` is false for values that no car of such a mix can have."""
        self._encoding: Encoding = features.encoding
        self._target, self._possible = target, possible
        self._line_of = {
            each: line for line, each in enumerate(features.literals) if line not in features.fills
        }
        self._linear: dict[Literal, Linear | None] = {}

    def linear(self, node: Node) -> Linear | None:
        """The node's rate as a sum of exactly given rates, if it is one."""
        literal = self._encoding.helpers.get(node) if isinstance(node, Gate) else node
        if literal is None or literal.variable >= self._encoding.variable_count:
            return None
        if literal not in self._linear:
            form = self._sum_of_lines(literal)
            if form is None and (rest := self._sum_of_lines(self._others(literal))) is not None:
                self._linear[literal] = 1.0, dict.fromkeys(rest, -1.0)
            else:
                self._linear[literal] = None if form is None else (0.0, dict.fromkeys(form, 1.0))
        return self._linear[literal]

    def value(self, form: Linear) -> float:
        return form[0] + float(sum(sign * self._target.low[line] for line, sign in form[1].items()))

    def interval(self, node: Node) -> tuple[float, float]:
        """Bounds on the node's rate that ignore the rules (Fréchet's)."""
        if form := self.linear(node):
            return (self.value(form),) * 2
        if isinstance(node, Literal):
            if (line := self._line_of.get(node)) is None:
                return 0.0, 1.0
            return float(self._target.low[line]), float(self._target.high[line])
        lows, highs = zip(*map(self.interval, node.operands), strict=True)
        if node.conjunction:
            return max(0.0, sum(lows) - len(lows) + 1), min(highs)
        return max(lows), min(1.0, sum(highs))

    def _others(self, literal: Literal) -> Literal:
        return Literal(literal.variable, self._encoding.full[literal.variable] ^ literal.mask)

    def _sum_of_lines(self, literal: Literal) -> Sequence[int] | None:
        if (line := self._exact_line(literal)) is not None:
            return [line]
        start, lines = self._encoding.starts[literal.variable], []
        for value in self._encoding.values(literal):
            line = self._exact_line(Literal(literal.variable, 1 << (value - start)))
            if line is not None:
                lines.append(line)
            elif self._possible[value]:
                return None
        return lines

    def _exact_line(self, literal: Literal) -> int | None:
        line = self._line_of.get(literal)
        return (
            line if line is not None and self._target.low[line] == self._target.high[line] else None
        )

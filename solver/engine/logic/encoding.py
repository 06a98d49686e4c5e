"""Rules as clauses over many-valued variables.

A family is one variable, a lone option a variable with two values (on, off). A literal says that a
variable takes one of a set of values. Values are also numbered across all variables, and a car is
an array that holds one such number per variable.
"""

import copy
import hashlib
import math
from collections.abc import Iterable, Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.formula import Formula, Op
from ..model.mix import Mix
from ..model.rules import RuleSet

Cars = NDArray[np.int32]
Floats = NDArray[np.float64]

_MOST_CLAUSES = 32  # a disjunction that would multiply out to more gets helper variables
_MOST_DEPTH = 6
_MOST_FLATTENED = 256


class Literal(NamedTuple):
    variable: int
    mask: int  # bit k: the variable's k-th value


class Gate(NamedTuple):
    conjunction: bool
    operands: tuple["Node", ...]
    depth: int


Node = Literal | Gate
Clause = tuple[Literal, ...]

# Variable 0 has a single value, which makes the constants ordinary literals.
ALWAYS = Literal(0, 1)
NEVER = Literal(0, 0)


def set_bits(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


class Encoding:
    """Helper variables are defined both ways, so cars and solutions match one to one."""

    def __init__(self, rules: RuleSet) -> None:
        rules.require_plain()
        self.rules = rules
        self.starts = [0, 1]  # variable v owns the values starts[v] to starts[v + 1] - 1
        self.full = [1]
        self.clauses: list[Clause] = []
        self.helpers: dict[Gate, Literal] = {}
        self._options: dict[str, Literal] = {}
        for family in rules.families:
            if family.options:
                variable = self._add_variable(len(family.options) + (not family.exactly_one))
                for at, code in enumerate(family.options):
                    self._options[code] = Literal(variable, 1 << at)
            elif family.exactly_one:
                self.clauses.append(())
        for code in rules.options:
            if code not in self._options:
                self._options[code] = Literal(self._add_variable(2), 1)
        literals = [self._options[code] for code in rules.options]
        self.option_variables = np.array([each.variable for each in literals], np.intp)
        self.option_values = np.array(
            [self.starts[each.variable] + each.mask.bit_length() - 1 for each in literals], np.int32
        )
        for rule in rules.rules:
            self.clauses += self._clauses_of(self.node(rule.formula))

    @property
    def variable_count(self) -> int:
        return len(self.full)

    @property
    def value_count(self) -> int:
        return self.starts[-1]

    @property
    def variable_of(self) -> NDArray[np.intp]:
        """For each value."""
        return np.repeat(np.arange(self.variable_count), np.diff(self.starts))

    def digest(self) -> str:
        """Equal for equal variables and clauses, whatever the options are called."""
        digest = hashlib.sha256(np.array(self.starts).tobytes())
        for clause in self.clauses:
            digest.update(" ".join([f"{each[0]}:{each[1]:x}" for each in clause]).encode() + b"\n")
        return digest.hexdigest()

    def values(self, literal: Literal) -> list[int]:
        return [self.starts[literal.variable] + bit for bit in set_bits(literal.mask)]

    def options_of(self, variables: NDArray[np.intp]) -> NDArray[np.intp]:
        return np.flatnonzero(np.isin(self.option_variables, variables))

    def mix(self, cars: Cars, shares: Floats) -> Mix:
        return Mix(self.rules.options, self.decode(cars), shares)

    def decode(self, cars: Cars) -> NDArray[np.bool_]:
        """Cars as rows over the options of the rule set."""
        return cars[:, self.option_variables] == self.option_values

    def encode(self, rows: NDArray[np.bool_]) -> Cars:
        """The reverse of `decode`, for buildable cars."""
        cars = np.tile(np.array(self.starts[1:], np.int32) - 1, (len(rows), 1))
        car, option = np.nonzero(rows)
        cars[car, self.option_variables[option]] = self.option_values[option]
        for gate, (variable, _) in self.helpers.items():
            cars[:, variable] -= self.holds(gate, cars)
        return cars

    def holds(self, node: Node, cars: Cars) -> NDArray[np.bool_]:
        if isinstance(node, Literal):
            member = np.zeros(self.full[node.variable].bit_length(), bool)
            member[list(set_bits(node.mask))] = True
            return member[cars[:, node.variable] - self.starts[node.variable]]
        operands = [self.holds(operand, cars) for operand in node.operands]
        return np.all(operands, axis=0) if node.conjunction else np.any(operands, axis=0)

    def copy(self) -> "Encoding":
        """For adding helper variables. Existing variables and values keep their numbers."""
        other = copy.copy(self)
        other.starts, other.full = list(self.starts), list(self.full)
        other.clauses, other.helpers = list(self.clauses), dict(self.helpers)
        return other

    def node(self, formula: Formula) -> Node:
        """The formula with negations pushed down. Deep parts get helper variables, in place."""
        return formula.fold(self._options.__getitem__, self._apply)

    def negate(self, node: Node) -> Node:
        if isinstance(node, Literal):
            return Literal(node.variable, node.mask ^ self.full[node.variable])
        return Gate(not node.conjunction, tuple(map(self.negate, node.operands)), node.depth)

    def gate(self, conjunction: bool, operands: Iterable[Node]) -> Node:
        """An AND or OR, flattened, with one literal per variable."""
        masks: dict[int, int] = {}
        gates: list[Node] = []
        for operand in operands:
            flatten = (
                isinstance(operand, Gate)
                and operand.conjunction == conjunction
                and len(operand.operands) <= _MOST_FLATTENED
            )
            for each in operand.operands if flatten else (operand,):  # type: ignore[union-attr]
                if isinstance(each, Gate):
                    gates.append(each)
                elif conjunction:
                    masks[each.variable] = masks.get(each.variable, each.mask) & each.mask
                else:
                    masks[each.variable] = masks.get(each.variable, 0) | each.mask
        kept: list[Node] = []
        for variable, mask in masks.items():
            if 0 != mask != self.full[variable]:
                kept.append(Literal(variable, mask))
            elif bool(mask) != conjunction:
                return ALWAYS if mask else NEVER
        kept += gates
        if len(kept) < 2:
            return kept[0] if kept else ALWAYS if conjunction else NEVER
        depth = max((each.depth for each in gates if isinstance(each, Gate)), default=0)
        return Gate(conjunction, tuple(kept), depth + 1)

    def _apply(self, op: Op, operands: list[Node]) -> Node:
        match op:
            case Op.NOT:
                return self.negate(self._small(operands[0]))
            case Op.AND | Op.OR:
                node = self.gate(op is Op.AND, operands)
            case Op.IMPLIES | Op.IMPLIED_BY:
                premise, consequence = operands if op is Op.IMPLIES else reversed(operands)
                node = self.gate(False, [self.negate(premise), consequence])
            case Op.IFF:
                left, right = operands
                forward = self.gate(False, [self.negate(left), right])
                node = self.gate(True, [forward, self.gate(False, [left, self.negate(right)])])
        return self._shallow(node)

    def _shallow(self, node: Node) -> Node:
        return self.name(node) if isinstance(node, Gate) and node.depth > _MOST_DEPTH else node

    def _small(self, node: Node) -> Node:
        """Negating copies a gate, so a long chain of negations must not meet a wide one."""
        wide = isinstance(node, Gate) and len(node.operands) > _MOST_FLATTENED
        return self.name(node) if wide else node

    def _add_variable(self, size: int) -> int:
        self.starts.append(self.starts[-1] + size)
        self.full.append((1 << size) - 1)
        return len(self.full) - 1

    def name(self, node: Node) -> Literal:
        """A literal that holds exactly when the node does."""
        if isinstance(node, Literal):
            return node
        if node not in self.helpers:
            if_true, if_false = self._clauses_of(node), self._clauses_of(self.negate(node))
            variable = self._add_variable(2)
            on, off = Literal(variable, 1), Literal(variable, 2)
            self.clauses += [(*clause, off) for clause in if_true]
            self.clauses += [(*clause, on) for clause in if_false]
            self.helpers[node] = on
        return self.helpers[node]

    def _clauses_of(self, node: Node) -> list[Clause]:
        if isinstance(node, Literal):
            return [] if node.mask == self.full[node.variable] else [(node,) if node.mask else ()]
        if node.conjunction:
            return [clause for operand in node.operands for clause in self._clauses_of(operand)]
        factors = [self._clauses_of(operand) for operand in node.operands]
        sizes = [len(factor) for factor in factors if len(factor) != 1]
        if len(sizes) > 1 and (len(sizes) > _MOST_CLAUSES or math.prod(sizes) > _MOST_CLAUSES):
            factors = [
                [(self.name(operand),)] if len(factor) > 1 else factor
                for operand, factor in zip(node.operands, factors, strict=True)
            ]
        clauses: list[Clause] = []
        for choice in product(*factors):
            merged = self.gate(False, [literal for clause in choice for literal in clause])
            if isinstance(merged, Gate):
                clauses.append(merged.operands)  # type: ignore[arg-type]
            else:
                clauses += self._clauses_of(merged)
        return clauses

"""The plain evaluator. It reads the rules as written and shares no code with any oracle.

It judges 64 cars at a time. A column is a bit set that says which cars have one option.
"""

from collections.abc import Mapping, Sequence
from weakref import finalize

import numpy as np
from numpy.typing import NDArray

from ..errors import ProofError
from ..numerics.bitsets import Bits, lowest_bit, packed, unpacked
from ..numerics.kernel import kernel
from ..numerics.ragged import Ragged
from .formula import Formula, Op
from .rules import RuleSet

_NOT, _AND, _OR, _IMPLIES, _IMPLIED_BY, _IFF, _OPTION, _RESULT = range(8)
_STEPS = {
    Op.NOT: _NOT,
    Op.AND: _AND,
    Op.OR: _OR,
    Op.IMPLIES: _IMPLIES,
    Op.IMPLIED_BY: _IMPLIED_BY,
    Op.IFF: _IFF,
}


class Evaluator:
    """Formulas as one postfix program. `index` gives each option's column."""

    def __init__(self, formulas: Sequence[Formula], index: Mapping[str, int]) -> None:
        steps: list[int] = []
        for at, formula in enumerate(formulas):
            for token in formula.program:
                if isinstance(token, str):
                    steps += _OPTION, index[token]
                else:
                    steps += _STEPS[token[0]], token[1]
            steps += _RESULT, at
        self._steps, self._count = np.array(steps, np.int64).reshape(-1, 2), len(formulas)
        self._longest = max((len(formula.program) for formula in formulas), default=0)

    def columns(self, options: Bits) -> Bits:
        """For each formula, the cars that satisfy it. Bits past the last car mean nothing."""
        results = np.empty((self._count, options.shape[1]), np.int64)
        _run(
            self._steps, options, np.empty((self._longest + 1, options.shape[1]), np.int64), results
        )
        return results

    def rates(self, options: Bits, shares: NDArray[np.float64]) -> NDArray[np.float64]:
        return _weigh(self.columns(options), np.ascontiguousarray(shares, np.float64))


def truth_table(
    formulas: Sequence[Formula], options: Sequence[str], cars: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """One row per car, one column per formula."""
    evaluator = Evaluator(formulas, {code: at for at, code in enumerate(options)})
    return unpacked(evaluator.columns(packed(cars.T)), len(cars)).T


def verify_cars(rules: RuleSet, cars: NDArray[np.bool_]) -> None:
    """Raise `ProofError` unless every car, a row over `rules.options`, is buildable."""
    verify_columns(rules, packed(cars.T), len(cars))


def verify_columns(rules: RuleSet, columns: Bits, count: int) -> None:
    """The same for `count` cars that are given as a column for each option."""
    every_car = packed(np.ones((1, count), bool))[0]
    evaluator, members, exactly_one = _tables_of(rules)
    if (at := _broken_family(columns, every_car, members, exactly_one)) >= 0:
        raise ProofError(f"The solver returned a car that breaks family {rules.families[at].name}.")
    broken = (~evaluator.columns(columns) & every_car).any(axis=1)
    if broken.any():
        rule = rules.rules[broken.argmax()]
        raise ProofError(f"The solver returned a car that breaks rule {rule.id}.")


_tables: dict[int, tuple[Evaluator, Ragged, NDArray[np.bool_]]] = {}


def _tables_of(rules: RuleSet) -> tuple[Evaluator, Ragged, NDArray[np.bool_]]:
    """Kept by identity, since hashing the rules takes longer than judging a mix."""
    if id(rules) not in _tables:
        _tables[id(rules)] = (
            Evaluator([rule.formula for rule in rules.rules], rules.index),
            Ragged.of([[rules.index[code] for code in each.options] for each in rules.families]),
            np.array([each.exactly_one for each in rules.families], bool),
        )
        finalize(rules, _tables.pop, id(rules), None)
    return _tables[id(rules)]


@kernel
def _broken_family(
    columns: Bits, cars: Bits, members: Ragged, exactly_one: NDArray[np.bool_]
) -> int:
    for family in range(len(exactly_one)):
        for word in range(len(cars)):
            seen = twice = 0
            for option in members.items[members.first[family] : members.first[family + 1]]:
                twice |= seen & columns[option, word]
                seen |= columns[option, word]
            if (twice | (~seen if exactly_one[family] else 0)) & cars[word]:
                return family
    return -1


@kernel
def _run(steps: NDArray[np.int64], options: Bits, stack: Bits, results: Bits) -> None:
    top, words = 0, options.shape[1]
    for at in range(len(steps)):
        step, argument = steps[at, 0], steps[at, 1]
        if step == _RESULT:
            top = 0
            for word in range(words):
                results[argument, word] = stack[0, word]
            continue
        top -= 0 if step == _OPTION else argument
        value, second = stack[top], stack[top + 1]
        if step == _OPTION:
            for word in range(words):
                value[word] = options[argument, word]
        elif step in (_AND, _OR):
            if argument == 0:
                value[:] = -1 if step == _AND else 0
            for operand in stack[top + 1 : top + argument]:
                for word in range(words):
                    both = value[word] & operand[word]
                    value[word] = both if step == _AND else value[word] | operand[word]
        else:
            for word in range(words):
                if step == _NOT:
                    value[word] = ~value[word]
                elif step == _IMPLIES:
                    value[word] = ~value[word] | second[word]
                elif step == _IMPLIED_BY:
                    value[word] = value[word] | ~second[word]
                else:
                    value[word] = ~(value[word] ^ second[word])
        top += 1


@kernel
def _weigh(columns: Bits, shares: NDArray[np.float64]) -> NDArray[np.float64]:
    sums = np.zeros(len(columns))
    for row in range(len(columns)):
        for word in range(columns.shape[1]):
            rest, total = columns[row, word], 0.0
            while rest and 64 * word + lowest_bit(rest) < len(shares):
                total += shares[64 * word + lowest_bit(rest)]
                rest &= rest - 1
            sums[row] += total
    return sums

"""A part's need on many cars at once."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..logic.encoding import Cars, Encoding, Floats
from ..model.bom import ConditionCode
from ..model.formula import Op
from ..numerics.kernel import kernel

_OPTION, _NOT, _AND, _OR, _IMPLIES, _IMPLIED_BY, _IFF = range(7)
_CODES = {
    Op.NOT: _NOT,
    Op.AND: _AND,
    Op.OR: _OR,
    Op.IMPLIES: _IMPLIES,
    Op.IMPLIED_BY: _IMPLIED_BY,
    Op.IFF: _IFF,
}


class Requirement:
    """Condition codes as one postfix program, which leaves one truth value per code."""

    def __init__(self, encoding: Encoding, conditions: Sequence[ConditionCode]) -> None:
        program = []
        for condition in conditions:
            for token in condition.formula.program:
                if isinstance(token, str):
                    at = encoding.rules.index[token]
                    program.append(
                        (_OPTION, encoding.option_variables[at], encoding.option_values[at])
                    )
                else:
                    program.append((_CODES[token[0]], token[1], 0))
        self._program = np.array(program, np.int64).reshape(-1, 3)
        self._quantities = np.array([condition.quantity for condition in conditions], float)

    def of(self, cars: Cars) -> Floats:
        return _evaluate(self._program, self._quantities, np.ascontiguousarray(cars))


@kernel
def _evaluate(program: NDArray[np.int64], quantities: Floats, cars: Cars) -> Floats:
    needs = np.zeros(len(cars))
    stack = np.empty(len(program), np.int64)
    for at in range(len(cars)):
        top = 0
        for step in range(len(program)):
            code, argument = program[step, 0], program[step, 1]
            if code == _OPTION:
                truth = cars[at, argument] == program[step, 2]
            else:
                top -= argument
                true_operands = stack[top : top + argument].sum()
                if code == _AND:
                    truth = true_operands == argument
                elif code == _OR:
                    truth = true_operands > 0
                elif code == _NOT:
                    truth = true_operands == 0
                elif code == _IFF:
                    truth = true_operands != 1
                else:
                    truth = true_operands != 1 or stack[top + (code == _IMPLIES)] == 1
            stack[top] = truth
            top += 1
        for condition in range(top):
            needs[at] += quantities[condition] * stack[condition]
    return needs

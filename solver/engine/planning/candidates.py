"""Rates that bear on a part, and that an analyst could look up in last year's sales."""

from collections.abc import Iterator
from itertools import combinations, islice

from ..logic.encoding import Encoding
from ..model.bom import Part
from ..model.formula import Formula, Op

_MOST_FAMILIES = 3  # a lone option counts as a family
_MOST_TOKENS = 20
_MOST_PAIRS = 200  # of one condition code


def plain_questions(encoding: Encoding, part: Part) -> list[Formula]:
    """Single options, pairs that meet in a condition code, and the codes' short pieces."""
    found: list[Formula] = []
    for condition in part.conditions:
        options = [Formula.option(code) for code in condition.formula.options]
        pairs = (one & other for one, other in combinations(options, 2))
        found += options
        found += islice((each for each in pairs if _families(encoding, each) == 2), _MOST_PAIRS)
        found += (
            piece
            for piece in _short_pieces(condition.formula)
            if _families(encoding, piece) <= _MOST_FAMILIES
        )
    return list(dict.fromkeys(found))


def _families(encoding: Encoding, formula: Formula) -> int:
    return len({encoding.option_variables[encoding.rules.index[code]] for code in formula.options})


def _short_pieces(formula: Formula) -> Iterator[Formula]:
    """Its sub-formulas. A negation is left out, as it says no more than what it negates."""
    starts: list[int] = []  # in the postfix program, of the operands not yet used
    for at, token in enumerate(formula.program):
        if isinstance(token, str) or not token[1]:
            starts.append(at)
            continue
        del starts[len(starts) - token[1] + 1 :]
        if token[0] is not Op.NOT and at - starts[-1] < _MOST_TOKENS:
            yield Formula(formula.program[starts[-1] : at + 1])

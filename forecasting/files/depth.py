"""The limit on how deeply a formula nests. Past it, solving takes too long to be of use."""

from sheets import LIMITS
from sheets.problems import UnreadableError
from solver.engine import Formula
from solver.engine.model.formula import Op


def depth_of(formula: Formula) -> int:
    """A run of ands is one level however it is bracketed, and so is a run of ors. Not adds none."""

    def nest(op: Op, operands: list[tuple[Op | None, int]]) -> tuple[Op | None, int]:
        if op is Op.NOT:
            return None, operands[0][1]
        merges = op in (Op.AND, Op.OR)
        depths = (depth + (not merges or inner is not op) for inner, depth in operands)
        return op, max(depths, default=0)

    return formula.fold(lambda code: (None, 0), nest)[1]


def require_shallow(formula: Formula, subject: str = "This formula") -> None:
    if len(formula.program) > LIMITS.depth and (depth := depth_of(formula)) > LIMITS.depth:
        raise UnreadableError(
            f"{subject} is nested {depth:,} levels deep, and the limit is {LIMITS.depth:,}. "
            "Split it into several, or simplify it."
        )

"""The rates that the rest of a forecast allows one option or formula."""

from collections.abc import Sequence
from dataclasses import replace

from ..model.bom import ConditionCode, Part
from ..model.forecast import ForecastLine
from ..model.formula import TRUE, Formula
from ..model.rules import RuleSet
from ..ranges.solver import RangeSolver
from ..repair.choice import check_forecast
from ..results import EXACT, PartRange
from ..settings import Clock, Settings, ShouldStop
from .logic import Logic


def allowed_range(
    rules: RuleSet,
    lines: Sequence[ForecastLine],
    formula: Formula,
    settings: Settings = Settings(),  # noqa: B008 (immutable)
    *,
    should_stop: ShouldStop | None = None,
) -> tuple[PartRange, bool]:
    """The range in the hull without the formula's own line, and whether the rest needed repair.

    Its own line is any that says the same whatever the rules: `B & A` for `A & B`, or `!A` for `A`.
    """
    rules.require(formula.options, "The formula")
    clock = Clock(settings.time_limit, should_stop)
    rest = [
        line for line in lines if line.within or not _says_the_same(line.formula, formula, clock)
    ]
    rest = rest or [ForecastLine(TRUE, 1.0)]
    settings = replace(settings, space="hull", error=0.0)
    half = None if settings.time_limit is None else clock.remaining / 2
    # The range is over the repair, so a wide gap must not leave that loose.
    exact = replace(settings, time_limit=half, gap=min(settings.gap, EXACT))
    check = check_forecast(rules, rest, exact, should_stop=should_stop)
    solver = RangeSolver(rules, rest, check, settings)
    part = Part(formula.code or str(formula), (ConditionCode(formula),))
    found = solver.solve(part, time_limit=clock.remaining, should_stop=should_stop)
    finished = found.finished and check.finished
    return replace(found, finished=finished, seconds=clock.elapsed), solver.repaired


def _says_the_same(one: Formula, other: Formula, clock: Clock) -> bool:
    if set(one.options) != set(other.options):
        return False
    logic = Logic([], clock)
    left, right = logic.literal(one), logic.literal(other)
    return any(
        not logic.allows([left, -same], clock) and not logic.allows([-left, same], clock)
        for same in (right, -right)
    )

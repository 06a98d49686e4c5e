"""A check, with the repair that the settings choose."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from ..check.verdict import find_nearest
from ..errors import LimitReachedError
from ..model.forecast import ForecastLine
from ..model.mix import Mix
from ..model.rules import RuleSet
from ..model.within import line_rates
from ..oracles.selection import with_oracle_of
from ..results import CheckResult, Step, Verdict
from ..settings import Clock, Settings, ShouldStop
from .proportional import proportional_repair
from .targeted import targeted_repair
from .workbench import Workbench

_REPAIRS = {"proportional": proportional_repair, "targeted": targeted_repair}
_ANY_GAP = 1e30  # the check then stops as soon as it has its verdict


def check_forecast(
    rules: RuleSet,
    lines: Sequence[ForecastLine],
    settings: Settings = Settings(),  # noqa: B008 (immutable)
    *,
    on_step: Callable[[Step], None] | None = None,
    should_stop: ShouldStop | None = None,
    warm_start: Mix | None = None,
    on_verdict: Callable[[Verdict], None] | None = None,
) -> CheckResult:
    """The verdict, and the repair that `settings` chooses. A limit gives the bounds reached so far.

    `on_verdict` is called once, as soon as the verdict is proven. The repair may take much longer.
    """
    clock, is_nearest = Clock(settings.time_limit, should_stop), settings.repair == "nearest"
    report = on_step or (lambda step: None)

    def note_start(step: Step) -> None:
        """The verdict's own bounds are in another measure, so they are not passed on."""
        if step.iteration <= 1:
            report(Step(0, step.seconds, 0.0, math.inf))

    result = find_nearest(
        rules,
        lines,
        settings if is_nearest else replace(settings, gap=_ANY_GAP),
        on_step=on_step if is_nearest else note_start,
        should_stop=should_stop,
        warm_start=warm_start,
        on_verdict=on_verdict,
    )
    if not is_nearest and result.verdict == "consistent":
        # It needs no repair, but ranges need a mix that meets it as closely as can be.
        left = replace(with_oracle_of(result, settings), time_limit=clock.limit_left)
        polished = find_nearest(
            rules, lines, left, on_step=on_step, should_stop=should_stop, warm_start=result.mix
        )
        result = replace(
            polished if polished.verdict == "consistent" else result, seconds=clock.elapsed
        )
    elif not is_nearest:
        result = _chosen_repair(rules, lines, result, settings, clock, report)
    if result.mix and any(line.within for line in lines):
        result = replace(result, rates=tuple(line_rates(result.mix, lines).tolist()))
    return result


def _chosen_repair(
    rules: RuleSet,
    lines: Sequence[ForecastLine],
    first: CheckResult,
    settings: Settings,
    clock: Clock,
    on_step: Callable[[Step], None],
) -> CheckResult:
    """The verdict does not depend on the repair."""
    found = replace(first, distance=None, lower_bound=0.0, rates=(), mix=None, finished=False)
    if first.verdict != "undecided":
        with suppress(LimitReachedError):
            bench = Workbench(rules, lines, first, settings, clock)
            found = _REPAIRS[settings.repair](bench, first, on_step)
    is_witness = first.verdict == "within_tolerance"
    return replace(
        found,
        verdict=first.verdict,
        repair=settings.repair,
        seconds=clock.elapsed,
        tolerance_mix=(first.tolerance_mix or first.mix) if is_witness else None,
    )

"""The repairs on offer for a checked slice: each of the three, and each of them rounded."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from solver import engine
from solver.engine import CheckResult, LimitReachedError, Settings
from solver.engine.repair.workbench import with_oracle_of
from solver.engine.settings import REPAIRS, Clock, ShouldStop

from .limits import within
from .problem import SliceProblem
from .results import RepairOffer


def offer_repairs(
    problem: SliceProblem,
    check: CheckResult,
    settings: Settings,
    seconds: float,
    should_stop: ShouldStop,
    *,
    compared: bool = True,
    rounded: bool = True,
) -> Iterator[tuple[RepairOffer, ...]]:
    """The offers so far, after each step. Unless `compared`, there is only the check's own."""
    clock, settings = Clock(seconds, should_stop), with_oracle_of(check, settings)
    found = {settings.repair: check}
    roundings: dict[str, tuple[engine.ForecastLine, ...] | None] = {}
    others = [name for name in REPAIRS if name not in found and compared and check.space == "hull"]

    def offers() -> tuple[RepairOffer, ...]:
        return tuple(
            RepairOffer(
                replace(each, mix=None, tolerance_mix=None, repair=name), roundings.get(name)
            )
            for name in REPAIRS
            if (each := found.get(name)) and each.mix
        )

    yield offers()
    for done, name in enumerate(others):
        turn = within(
            replace(settings, repair=name), clock.remaining / (len(others) + rounded - done)
        )
        found[name] = engine.check_forecast(
            problem.rules, problem.lines, turn, should_stop=should_stop
        )
        yield offers()
    for done, (name, result) in enumerate(found.items() if rounded else ()):
        turn = within(settings, clock.remaining / (len(found) - done))
        with suppress(LimitReachedError):
            roundings[name] = engine.round_repair(
                problem.rules, problem.lines, result, turn, should_stop=should_stop
            )
        yield offers()

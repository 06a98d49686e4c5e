"""A job that follows the check of each slice, for one slice after another."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from solver import jobs
from solver.engine.errors import InputError, LimitReachedError
from solver.engine.results import CheckResult
from solver.engine.settings import Clock, Settings, ShouldStop

T = TypeVar("T")


def slice_by_slice(
    problems: Sequence[jobs.SliceProblem],
    job: Callable[[int, CheckResult, float], T],
    settings: Settings,
    should_stop: ShouldStop,
    on_slice: Callable[[str], None],
) -> list[T]:
    """Each gets an even share of the time left. One that a limit stops is left out."""
    clock, answers = Clock(settings.time_limit), []
    for at, problem in enumerate(problems):
        name = problem.given.name
        on_slice(name or "the forecast")
        turn = Clock(clock.remaining / (len(problems) - at))
        seconds = jobs.seconds_for_check(turn.remaining)
        checked = jobs.check_before_ranges(problem, settings, seconds, should_stop)
        if checked.result is None:
            raise InputError(f"{name}: {checked.error}" if name else checked.error)
        try:
            answers.append(job(at, checked.result, turn.remaining))
        except LimitReachedError:
            if not answers and at + 1 == len(problems):
                raise
    return answers

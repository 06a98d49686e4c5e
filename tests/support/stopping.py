"""The real engine, stopped at a chosen point instead of by the clock."""

import itertools
from dataclasses import replace

from solver import engine


def cut_checks(monkeypatch, polls, *, only_first=False):
    """Each check is told to stop once it has asked `polls` times."""
    real, calls = engine.check_forecast, itertools.count()

    def check(*given, **options):
        if not (only_first and next(calls)):
            asked = itertools.count()
            options["should_stop"] = lambda: next(asked) >= polls
        return real(*given, **options)

    monkeypatch.setattr(engine, "check_forecast", check)


def end_checks_as(monkeypatch, basis):
    """Each check of an inconsistent forecast ends with a mix, but short of its proof."""
    real = engine.check_forecast
    verdict = "undecided" if basis == "undecided" else "inconsistent"

    def check(*given, **options):
        found = real(*given, **options)
        if found.verdict == "consistent" and basis != "undecided":
            return found
        return replace(found, verdict=verdict, finished=False, lower_bound=found.distance / 2)

    monkeypatch.setattr(engine, "check_forecast", check)


def make_hard(monkeypatch, seconds, before_each=None):
    """A part in `seconds` stays open until an exact solve may take that long. Returns the calls.

    The more it needs, the wider its gap. Such a solve counts as having used all its time.
    """
    real, calls, skipped = engine.RangeSolver.solve, [], [0.0]

    def solve(solver, part, *, effort="exact", time_limit=None, earlier=None, **options):
        calls.append((part.name, effort, time_limit))
        if before_each:
            before_each(len(calls))
        found = real(solver, part, **options)
        needed = seconds.get(part.name)
        if needed is None or (effort == "exact" and time_limit >= needed):
            return found
        skipped[0] += time_limit if effort == "exact" else 0
        slack = needed / (1 + needed) / (1 if earlier is None else 2)
        low, high = found.min_bound - slack, found.max_bound + slack
        return replace(found, min_bound=low, max_bound=high, finished=False)

    monkeypatch.setattr(engine.RangeSolver, "solve", solve)
    monkeypatch.setattr("solver.jobs.ranger.monotonic", lambda: skipped[0])
    return calls

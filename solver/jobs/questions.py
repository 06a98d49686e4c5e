"""Jobs of a single step: an audit, an allowed range, one part in detail."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from solver import engine
from solver.engine import (
    Audit,
    CheckResult,
    Formula,
    LimitReachedError,
    Part,
    PartRange,
    RuleSet,
    Settings,
)
from solver.engine.settings import Clock, ShouldStop

from .booked import whole_evidence, whole_suggestion
from .faults import dispensable
from .limits import as_limit, within
from .problem import SliceProblem
from .ranger import open_solver, without_error
from .results import AllowedRange, PartDetail, quantity_bounds


def audit(
    rules: RuleSet, parts: Sequence[Part], settings: Settings, should_stop: ShouldStop
) -> Audit:
    return engine.audit_rules(rules, parts, settings, should_stop=should_stop)


def allowed_range(
    problem: SliceProblem,
    formula: Formula,
    settings: Settings,
    seconds: float,
    should_stop: ShouldStop,
) -> AllowedRange:
    """If a limit comes before any bound, all that is known is that a rate is between 0 and 1."""
    try:
        Clock(seconds, should_stop).raise_if_expired()
        found, repaired = engine.allowed_range(
            problem.rules,
            problem.lines,
            formula,
            within(settings, seconds),
            should_stop=should_stop,
        )
    except LimitReachedError:
        name = formula.code or str(formula)
        found, repaired = PartRange(name, 0.0, 1.0, 0.0, 1.0, False, basis="undecided"), False
    return AllowedRange(found, repaired)


def study_part(
    problem: SliceProblem,
    position: int,
    check: CheckResult,
    settings: Settings,
    seconds: float,
    should_stop: ShouldStop,
) -> Iterator[PartDetail]:
    """The range with its evidence first, as the estimate and the suggestions take longer."""
    clock, part = Clock(seconds, should_stop), problem.solved(position)
    solver = open_solver(problem, check, settings, seconds)
    if solver is None:
        yield PartDetail(quantity_bounds(part), finished=False)
        return
    has_mixes = check.basis != "undecided"
    limit = as_limit(clock.remaining * 2 / 3)
    found = solver.solve(part, evidence=has_mixes, time_limit=limit, should_stop=should_stop)
    yield (detail := PartDetail(whole_evidence(found, problem.given.booked), finished=False))
    if not has_mixes or clock.expired():
        return
    if settings.error:
        solver = without_error(solver, problem, check, seconds)
        limit = as_limit(clock.remaining / 2)
        found = solver.solve(part, evidence=True, time_limit=limit, should_stop=should_stop)
        detail = replace(detail, without_error=replace(found, min_evidence=None, max_evidence=None))
    half = clock.within(clock.remaining / 2)
    estimator = None
    with dispensable("The estimate"):
        estimator = engine.fit_estimator(solver, history=problem.history, should_stop=half.expired)
        if estimator:
            estimate = estimator.estimate(part, found)
            detail = replace(detail, estimate=estimate, estimate_method=estimator.method)
    with dispensable("Today's practice"):
        practice = engine.current_practice(solver, part, should_stop=half.expired)
        detail = replace(detail, practice=practice)
    with dispensable("The rates worth finding out"):
        suggestions = engine.suggest_rates(solver, part, solved=found, should_stop=clock.expired)
        if estimator and estimator.method == "history":
            past = estimator.take_rate
            suggestions = tuple(replace(each, history=past(each.formula)) for each in suggestions)
        suggestions = tuple(whole_suggestion(each, problem.given.booked) for each in suggestions)
        detail = replace(detail, suggestions=suggestions, finished=not clock.expired())
    yield detail

"""What the rules decide on their own, before any forecast."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from decimal import Decimal

import numpy as np

from ..errors import LimitReachedError
from ..model.bom import Part
from ..model.formula import TRUE, Formula
from ..model.rules import RuleSet
from ..oracles.compiled.cache import graph_of
from ..oracles.compiled.compiler import INSISTENT, Budget, TooTangledError
from ..oracles.selection import encode
from ..results import Audit, Finding
from ..settings import Clock, Settings, ShouldStop
from .logic import Logic, Reason, names
from .model_cache import ModelCache


def audit_rules(
    rules: RuleSet,
    parts: Sequence[Part] = (),
    settings: Settings = Settings(),  # noqa: B008 (immutable)
    *,
    should_stop: ShouldStop | None = None,
) -> Audit:
    """At a limit, every finding is still true, but some may be missing or name too many reasons."""
    for part in parts:
        for condition in part.conditions:
            rules.require(condition.formula.options, f"Part {part.name}")
    clock = Clock(settings.time_limit, should_stop)
    impossible: dict[Formula, list[Reason]] = {}
    count, finished = None, False
    with suppress(LimitReachedError):
        models = ModelCache(rules, clock)
        if (contradiction := models.reasons_against(TRUE)) is not None:
            with suppress(LimitReachedError):
                contradiction, finished = _minimal(contradiction, TRUE, clock), True
            return Audit("0", contradiction=Finding("", *names(contradiction)), finished=finished)
        doubtful, counted = _on_and_off(rules.options), False
        with suppress(LimitReachedError):
            with suppress(TooTangledError):
                count, doubtful = _compiled(rules, settings, clock.within(clock.remaining / 2))
            counted = True
        conditions = (each.formula for part in parts for each in part.conditions)
        for formula in dict.fromkeys([*doubtful, *conditions]):
            if (reasons := models.reasons_against(formula)) is not None:
                impossible[formula] = reasons
        for formula, reasons in impossible.items():
            impossible[formula] = _minimal(reasons, formula, clock)
        finished = counted

    def findings(subject: str, formula: Formula, *, spelled: bool = False) -> Iterator[Finding]:
        if formula in impossible:
            yield Finding(subject, *names(impossible[formula]), str(formula) if spelled else "")

    return Audit(
        configurations=count,
        never=tuple(f for code in rules.options for f in findings(code, Formula.option(code))),
        always=tuple(f for code in rules.options for f in findings(code, ~Formula.option(code))),
        dead_conditions=tuple(
            finding
            for part in parts
            for formula in dict.fromkeys(each.formula for each in part.conditions)
            for finding in findings(part.name, formula, spelled=True)
        ),
        finished=finished,
    )


def _on_and_off(codes: Sequence[str]) -> list[Formula]:
    return [each for on in map(Formula.option, codes) for each in (on, ~on)]


def _compiled(rules: RuleSet, settings: Settings, clock: Clock) -> tuple[str, list[Formula]]:
    """The number of cars, and the options, on or off, that no car of the graph has."""
    encoding = encode(rules).encoding
    graph = graph_of(encoding, INSISTENT if settings.oracle == "compiled" else Budget(), clock)
    possible = np.isin(np.arange(encoding.value_count), graph.children)
    choices = np.bincount(graph.variable_of, possible)[encoding.option_variables]
    absent = [
        ~Formula.option(code) if on else Formula.option(code)
        for code, on, left in zip(
            rules.options, possible[encoding.option_values], choices, strict=True
        )
        if not on or left == 1
    ]
    return f"{Decimal(graph.count()):f}", absent  # str() refuses integers of over 4,300 digits


def _minimal(reasons: list[Reason], formula: Formula, clock: Clock) -> list[Reason]:
    """A subset that still rules the formula out, and no longer does if any one is dropped."""
    logic = Logic(reasons, clock)
    wanted, kept = [logic.literal(formula)], set(logic.switches)
    for switch in sorted(kept):
        if switch in kept:
            logic.switches = sorted(kept - {switch})
            if not logic.allows(wanted, clock):
                kept = logic.blamed()[0]
    return logic.named(kept)

"""What a change of the rules would do, before it is stored."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solver.engine import (
    ALWAYS,
    TRUE,
    CheckResult,
    Finding,
    Formula,
    LimitReachedError,
    Mix,
    Part,
    ProofError,
    Rule,
    RuleSet,
    Settings,
    Slice,
    Validity,
)
from solver.engine.explain.model_cache import ModelCache
from solver.engine.model.occasion import OpenOccasionError
from solver.engine.model.regions import Cell, Regions, clipped, divided
from solver.engine.model.verify import verify_cars
from solver.engine.results import Verdict
from solver.engine.settings import Clock

from .check import check_slice
from .problem import SliceProblem


@dataclass(frozen=True)
class Model:
    """The rules of a car line, with the options that each market forces."""

    rules: RuleSet
    forced: Mapping[str, Mapping[str, bool]]

    @cached_property
    def lines(self) -> list[Rule]:
        return [
            *self.rules.rules,
            *(
                replace(rule, validity=Validity(markets=(market,)))
                for market, forced in self.forced.items()
                if market
                for rule in replace(self.rules, rules=()).forcing(forced, market).rules
            ),
        ]

    def problem(self, given: Slice) -> SliceProblem:
        forced = dict(self.forced.get(given.market or "", {}))
        return SliceProblem(replace(given, forced=forced), self.rules)


@dataclass(frozen=True)
class LogicEffect:
    """What was possible before, and is not after. Unless `finished`, some may be missing."""

    no_car: Finding | None
    never: list[Finding]
    always: list[Finding]
    dead_conditions: list[Finding]
    finished: bool


def logic_effect(before: Model, after: Model, parts: Sequence[Part], clock: Clock) -> LogicEffect:
    """Each stretch of days and markets is examined on which the rules have become tighter."""
    lines = [*before.lines, *after.lines]
    codes = [
        (part.name, each) for part in parts for each in part.conditions if each.formula != TRUE
    ]
    regions = Regions([each.validity for each in lines] + [code.validity for _, code in codes])
    options = [(code, Formula.option(code)) for code in after.rules.options]
    asked = [each for _, on in options for each in (on, ~on)] + [c.formula for _, c in codes]
    lost: dict[Formula, list[Cell]] = {}
    finished = False
    with suppress(LimitReachedError):
        for valid, region in divided(regions.everywhere, [e.validity for e in lines]).items():
            clock.raise_if_expired()
            old = _plain(before.rules, [lines[at] for at in valid if at < len(before.lines)])
            new = _plain(after.rules, [lines[at] for at in valid if at >= len(before.lines)])
            if not _is_tighter(old, new) or not (was := ModelCache(old, clock)).allows(TRUE):
                continue
            now = ModelCache(new, clock)
            for formula in dict.fromkeys(asked if now.allows(TRUE) else [TRUE]):
                is_new = any(code not in old.index for code in formula.options)
                if not now.allows(formula) and (is_new or was.allows(formula)):
                    lost.setdefault(formula, []).extend(region)
        finished = True

    def findings(subject: str, formula: Formula, validity: Validity = ALWAYS) -> list[Finding]:
        cells = list(clipped(lost.get(formula, ()), validity))
        return [Finding(subject, (), (), str(formula), regions.scopes(cells))] if cells else []

    return LogicEffect(
        next(iter(findings("", TRUE)), None),
        [each for code, on in options for each in findings(code, on)],
        [each for code, on in options for each in findings(code, ~on)],
        [each for name, code in codes for each in findings(name, code.formula, code.validity)],
        finished,
    )


def stops_being_buildable(
    before: Model,
    after: Model,
    given: Slice,
    checked: CheckResult | None,
    settings: Settings,
    clock: Clock,
) -> bool | None:
    """None if that is not decided. `checked` is the slice's check under `before`, if it has one."""
    old, new = before.problem(given), after.problem(given)
    verdict = checked.verdict if checked else "undecided"
    if verdict == "inconsistent" or not given.lines:
        return False
    if clock.expired():
        return None
    if not _is_answerable(old):
        return False
    if any(code not in after.rules.index for line in given.lines for code in line.options):
        now: Verdict = "inconsistent"
    elif not _is_answerable(new):
        return None
    else:
        witness = checked and verdict != "undecided" and (checked.tolerance_mix or checked.mix)
        if not _is_tighter(old.rules, new.rules) or (witness and _is_buildable(witness, new.rules)):
            return False
        now = _verdict(new, settings, clock)
    if now not in ("inconsistent", "undecided"):
        return False
    verdict = _verdict(old, settings, clock) if verdict == "undecided" else verdict
    if verdict == "inconsistent":
        return False
    return None if "undecided" in (verdict, now) else True


def _plain(rules: RuleSet, lines: Sequence[Rule]) -> RuleSet:
    plain = (replace(each, validity=ALWAYS) if each.validity.limited else each for each in lines)
    return replace(rules, rules=tuple(plain))


def _is_tighter(old: RuleSet, new: RuleSet) -> bool:
    """Whether it may be. False only if it demands nothing that the old one did not."""
    was, now = (
        {
            *(rule.formula for rule in each.rules),
            *((frozenset(family.options), family.exactly_one) for family in each.families),
        }
        for each in (old, new)
    )
    return not now <= was


def _is_answerable(problem: SliceProblem) -> bool:
    """A dated rule needs a slice with a date, and every line needs its options."""
    try:
        known = problem.rules.index
    except OpenOccasionError:
        return False
    return all(code in known for line in problem.given.lines for code in line.options)


def _is_buildable(mix: Mix, rules: RuleSet) -> bool:
    """Its cars lack any option that is new."""
    columns = {code: at for at, code in enumerate(mix.options)}
    padded = np.column_stack([mix.cars, np.zeros(len(mix), bool)])
    try:
        verify_cars(rules, padded[:, [columns.get(code, -1) for code in rules.options]])
    except ProofError:
        return False
    return True


def _verdict(problem: SliceProblem, settings: Settings, clock: Clock) -> Verdict:
    """It stops at the verdict, which often comes long before the repair."""
    told: list[Verdict] = []
    checked = check_slice(
        problem, settings, clock.remaining, lambda: bool(told), on_verdict=told.append
    )
    return "inconsistent" if checked.error else told[0] if told else checked.verdict

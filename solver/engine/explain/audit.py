"""What the rules decide on their own, before any forecast."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal

import numpy as np

from ..errors import LimitReachedError
from ..model.bom import Part
from ..model.formula import TRUE, Formula
from ..model.regions import Cell, Regions, clipped, divided
from ..model.rules import RuleSet
from ..model.validity import ALWAYS, Validity
from ..oracles.compiled.cache import graph_of
from ..oracles.compiled.compiler import INSISTENT, Budget, TooTangledError
from ..oracles.selection import encode
from ..results import Audit, Edition, Finding
from ..settings import Clock, Settings, ShouldStop
from .logic import Logic, Reason, names, reasons_of
from .model_cache import ModelCache
from .positions import PositionAudit


def audit_rules(
    rules: RuleSet,
    parts: Sequence[Part] = (),
    settings: Settings = Settings(),  # noqa: B008 (immutable)
    *,
    should_stop: ShouldStop | None = None,
) -> Audit:
    """Each distinct set of valid rules is audited, and a finding says when and where it holds.

    At a limit, every finding is still true, but some may be missing or name too many reasons.
    """
    for part in parts:
        for condition in part.conditions:
            rules.require(condition.formula.options, f"Part {part.name}")
    return _Auditor(rules, parts, settings, Clock(settings.time_limit, should_stop)).audit()


class _Examined:
    """One set of rules that hold together, where they do, and what they rule out."""

    def __init__(self, rules: RuleSet, region: list[Cell]) -> None:
        self.rules, self.region = rules, region
        self.count: str | None = None
        self.impossible: dict[Formula, list[Reason]] = {}


class _Auditor:
    def __init__(
        self, rules: RuleSet, parts: Sequence[Part], settings: Settings, clock: Clock
    ) -> None:
        self._rules, self._parts, self._settings, self._clock = rules, parts, settings, clock
        self._conditions: dict[Validity, dict[Formula, None]] = {}
        for line in (line for part in parts for line in part.conditions):
            self._conditions.setdefault(line.validity, {})[line.formula] = None
        validities = [rule.validity for rule in rules.rules]
        self._regions = Regions([*validities, *self._conditions])
        plain = [replace(r, validity=ALWAYS) if r.validity.limited else r for r in rules.rules]
        self._editions = [
            _Examined(replace(rules, rules=tuple(plain[at] for at in valid)), region)
            for valid, region in divided(self._regions.everywhere, validities).items()
        ]
        self._editions.sort(key=lambda each: min(cell.days for cell in each.region))
        self._positions = PositionAudit(parts)
        self._proofs: dict[Formula, list[Reason]] = {}  # the latest, which often serves again

    def audit(self) -> Audit:
        finished = False
        with suppress(LimitReachedError):
            total = len(self._editions)
            if total > 1 and self._positions:
                always = tuple(rule for rule in self._rules.rules if not rule.validity.limited)
                common = ModelCache(replace(self._rules, rules=always), self._clock)
                self._positions.set_aside_sound(common, self._regions.everywhere)
            counted = [self._examine(each, total - at) for at, each in enumerate(self._editions)]
            finished = all(counted)
        counts = {each.count for each in self._editions}
        options = [(code, Formula.option(code)) for code in self._rules.options]
        return Audit(
            configurations=counts.pop() if len(counts) == 1 else None,
            never=tuple(f for code, on in options for f in self._findings(code, on)),
            always=tuple(f for code, on in options for f in self._findings(code, ~on)),
            dead_conditions=tuple(f for part in self._parts for f in self._dead_conditions(part)),
            contradiction=next(self._findings("", TRUE), None),
            finished=finished,
            editions=tuple(
                Edition(self._regions.scopes(each.region), len(each.rules.rules), each.count)
                for each in self._editions
                if len(self._editions) > 1
            ),
            positions=self._positions.findings(self._regions),
            position_count=len(self._positions),
        )

    def _examine(self, edition: _Examined, editions_left: int) -> bool:
        """Whether there was time to count the cars."""
        rules, clock = edition.rules, self._clock
        models = ModelCache(rules, clock)
        if not models.allows(TRUE):
            edition.count = "0"
            self._rule_out(edition, [TRUE], models)
            return True
        doubtful, counted = _on_and_off(rules.options), False
        with suppress(LimitReachedError):
            with suppress(TooTangledError):
                share = clock.within(clock.remaining / 2 / editions_left)
                edition.count, doubtful = _compiled(rules, self._settings, share)
            counted = True
        for validity, formulas in self._conditions.items():
            if any(clipped(edition.region, validity)):
                doubtful += formulas
        self._rule_out(edition, dict.fromkeys(doubtful), models)
        self._positions.examine(rules, models, edition.region)
        return counted

    def _rule_out(
        self, edition: _Examined, formulas: Iterable[Formula], models: ModelCache
    ) -> None:
        valid = set(reasons_of(edition.rules) if self._proofs else ())
        unshrunk = []
        for formula in formulas:
            if (proof := self._proofs.get(formula)) is not None and valid.issuperset(proof):
                edition.impossible[formula] = proof
            elif not models.allows(formula):
                edition.impossible[formula] = models.reasons_against(formula)
                unshrunk.append(formula)
        for formula in unshrunk:
            proof = _minimal(edition.impossible[formula], formula, self._clock)
            edition.impossible[formula] = self._proofs[formula] = proof

    def _dead_conditions(self, part: Part) -> Iterator[Finding]:
        validities: dict[Formula, list[Validity]] = {}
        for line in part.conditions:
            validities.setdefault(line.formula, []).append(line.validity)
        validities.pop(TRUE, None)  # it fails only where the rules contradict each other
        for formula, own in validities.items():
            for finding in self._findings(part.name, formula, own):
                yield replace(finding, condition=str(formula))

    def _findings(
        self, subject: str, formula: Formula, validities: Sequence[Validity] = (ALWAYS,)
    ) -> Iterator[Finding]:
        """One finding or none, with the reasons of every edition that rules the formula out."""
        region: list[Cell] = []
        reasons: list[Reason] = []
        for edition in self._editions:
            if formula in edition.impossible:
                cells = [cell for each in validities for cell in clipped(edition.region, each)]
                region += cells
                reasons += edition.impossible[formula] if cells else ()
        if region:
            rules, families = (tuple(dict.fromkeys(each)) for each in names(reasons))
            yield Finding(subject, rules, families, when=self._regions.scopes(region))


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

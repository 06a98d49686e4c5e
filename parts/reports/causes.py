"""Why a range moved: which of the inputs that differ between two runs can reach the part."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from solver.engine import ForecastLine, Part, RuleSet, merge_sources
from solver.engine.results import EXACT
from solver.jobs import SliceProblem

from .moves import Move

CAUSES = {
    "volume": "The slice has another number of cars.",
    "rates": "A forecast line that can reach the part has changed.",
    "rules": "A rule, a family or a forced option that can reach the part has changed.",
    "lines": "The part's own lines have changed, or those of the group's parts.",
    "repair": "The repair moves a line that can reach the part differently than it did.",
    "orders": "The booked orders differ, or their share of the slice's cars.",
    "settings": "The runs have different settings.",
    "limit": "A limit left a range open, so its bounds may differ though the range does not.",
    "slice": "Only one run has this market and period.",
    "unsolved": "One run has the part, but no range for it.",
}


@dataclass(frozen=True)
class Side:
    """A slice as one run saw it. `repaired` has the rate of each line, if a repair was ranged."""

    problem: SliceProblem
    repaired: Sequence[float] = ()

    @cached_property
    def lines(self) -> dict[str, ForecastLine]:
        return {line.label: line for line in merge_sources(self.problem.given.lines)}

    @cached_property
    def shifts(self) -> dict[str, float]:
        """How far the repair lies outside each line."""
        return {
            line.label: rate - min(max(rate, line.interval[0]), line.interval[1])
            for line, rate in zip(self.problem.lines, self.repaired, strict=False)
        }

    @cached_property
    def constraints(self) -> dict[object, tuple[str, ...]]:
        """What each rule and family demands, whatever its name, with the options that it ties."""
        rules = self.problem.rules
        tied: dict[object, tuple[str, ...]] = {e.formula: e.formula.options for e in rules.rules}
        for family in rules.families:
            tied[frozenset(family.options), family.exactly_one] = family.options
        return tied


class Components:
    """Options that nothing ties together vary independently, so one cannot move another's part."""

    def __init__(self, models: Iterable[RuleSet], lines: Iterable[ForecastLine]) -> None:
        self._parent: dict[str, str] = {}
        for model in models:
            for codes in (
                *(rule.formula.options for rule in model.rules),
                *(family.options for family in model.families),
            ):
                self._join(codes)
        for line in lines:
            self._join(line.options)

    def of(self, codes: Iterable[str]) -> set[str]:
        return set(map(self._root, codes))

    def _join(self, codes: Sequence[str]) -> None:
        for code in codes[1:]:
            self._parent[self._root(code)] = self._root(codes[0])

    def _root(self, code: str) -> str:
        while (above := self._parent.get(code, code)) != code:
            self._parent[code] = code = self._parent.get(above, above)
        return code


class SliceChange:
    """What differs between two slices. Where several things can reach a part, all are named."""

    def __init__(self, before: Side, after: Side, components: Components, same_settings: bool):
        self._sides, self._components = (before, after), components
        self._same_settings = same_settings
        self._same_orders = before.problem.given.booked == after.problem.given.booked
        lines = before.lines | after.lines
        old, new = ({k: e.interval for k, e in side.lines.items()} for side in (before, after))
        self._labels = {
            "rates": {label for label in lines if old.get(label) != new.get(label)},
            "repair": {
                label
                for label in lines
                if abs(before.shifts.get(label, 0) - after.shifts.get(label, 0)) > EXACT
            },
        }
        self._reach = {
            cause: components.of(code for each in labels for code in lines[each].options)
            for cause, labels in self._labels.items()
        }
        tied = before.constraints | after.constraints
        differing = before.constraints.keys() ^ after.constraints.keys()
        self._reach["rules"] = components.of(code for each in differing for code in tied[each])

    def causes(self, move: Move, was: Part, now: Part) -> set[str]:
        """Of a move per car, given the part's lines as they hold on each side."""
        old, new = (sorted((str(c.formula), c.quantity) for c in p.conditions) for p in (was, now))
        causes = set() if old == new else {"lines"}
        formulas = [each.formula for each in (*was.conditions, *now.conditions)]
        own = {code for formula in formulas for code in formula.options}
        if all(len(each.options) < 2 for each in formulas) and self._is_pinned(move, own):
            causes |= {cause for cause, labels in self._labels.items() if own & labels}
        else:
            reach = self._components.of(own)
            causes |= set() if self._same_orders else {"orders"}
            causes |= {cause for cause, touched in self._reach.items() if reach & touched}
        if "repair" in causes and not self._same_orders:
            causes.add("orders")
        if not self._same_settings:
            causes.add("settings")
        return causes if causes and move.exact else causes | {"limit"}

    def _is_pinned(self, move: Move, codes: set[str]) -> bool:
        """A sum of single options' own rates depends on nothing else."""
        lines = [side.lines.get(code) for side in self._sides for code in codes]
        ends = [*filter(None, (move.before, move.after)), *(e.interval for e in lines if e)]
        return all(lines) and all(high - low <= 2 * EXACT for low, high in ends)

"""The one place where a slice's rules, lines and parts are derived from a run's inputs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from solver.engine import (
    ForecastLine,
    Group,
    Occasion,
    Part,
    RuleSet,
    Slice,
    merge_sources,
    supplier_groups,
)

SUPPLIER_SUFFIX = " (supplier)"
_NO_RULES = RuleSet(())


@dataclass(frozen=True)
class SliceProblem:
    """`model` and `bom` are those of the whole car line. Each view of them is derived on first use.

    A row's position counts the parts, then the groups, and is the same in every slice.
    """

    given: Slice
    model: RuleSet = _NO_RULES
    bom: Sequence[Part] = ()
    groups: Sequence[Group] = ()

    @cached_property
    def rules(self) -> RuleSet:
        return self.given.rules(self.model)

    @cached_property
    def lines(self) -> tuple[ForecastLine, ...]:
        return merge_sources(self.given.lines)

    @cached_property
    def parts(self) -> tuple[Part, ...]:
        return tuple(map(self._occasion.part, self.bom))

    @cached_property
    def assumptions(self) -> tuple[str, ...]:
        """What the choice of rules takes for granted. Every answer for the slice rests on it."""
        return self._occasion.rule_assumptions(self.model)

    def subject(self, position: int) -> Part:
        """What the row at this position ranges. A group counts as one part."""
        return self._occasion.part(self.written(position))

    def written(self, position: int) -> Part:
        """The subject with the lines of every date and market."""
        if position < len(self.bom):
            return self.bom[position]
        return self.groups[position - len(self.bom)].as_part(self._parts_by_name)

    def unit(self, position: int) -> str:
        if position < len(self.bom):
            return self.bom[position].unit
        return self.groups[position - len(self.bom)].unit(self._units)

    def row_assumptions(self, position: int) -> tuple[str, ...]:
        """What the choice of this row's part lines takes for granted."""
        if position >= len(self.bom) and self._all_plain:
            return ()  # spares joining a supplier's thousands of lines
        return self._occasion.part_assumptions(self.written(position))

    @cached_property
    def _occasion(self) -> Occasion:
        return self.given.occasion

    @cached_property
    def _all_plain(self) -> bool:
        return all(part.plain for part in self.bom)

    @cached_property
    def _units(self) -> dict[str, str]:
        return {part.name: part.unit for part in self.bom}

    @cached_property
    def _parts_by_name(self) -> dict[str, Part]:
        return {part.name: part for part in self.bom}


def require_answerable(
    slices: Sequence[Slice],
    rules: RuleSet,
    parts: Sequence[Part] = (),
    groups: Sequence[Group] = (),
) -> None:
    """Refuse before any work starts: a slice that lacks a date or a market, or mixed units."""
    subjects = {
        line.validity: f"A line of part {part.name}" for part in parts for line in part.conditions
    }
    subjects |= {rule.validity: f"Rule {rule.id}" for rule in rules.rules}
    for occasion in (each.occasion for each in slices):
        for validity, subject in subjects.items():
            occasion.days(validity, subject)
    units = {part.name: part.unit for part in parts}
    for group in groups:
        group.unit(units)


def with_suppliers(groups: Sequence[Group], parts: Sequence[Part]) -> tuple[Group, ...]:
    """The groups, then each supplier's plain sum, which is renamed if a group has its name."""
    found = {group.name: group for group in groups}
    for supplier in supplier_groups(parts):
        name = supplier.name
        while name in found:
            name += SUPPLIER_SUFFIX
        found[name] = replace(supplier, name=name)
    return tuple(found.values())

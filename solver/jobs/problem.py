"""The one place where a slice's rules, lines and parts are derived from a run's inputs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from solver.engine import (
    CheckResult,
    ForecastLine,
    Group,
    Occasion,
    Orders,
    Part,
    RuleSet,
    Slice,
    merge_sources,
    supplier_groups,
)
from solver.engine.model.within import repaired_lines
from solver.engine.orders.booking import booked_assumptions, open_lines, whole_lines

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
    past_orders: Sequence[Orders] = ()  # of every market

    @cached_property
    def rules(self) -> RuleSet:
        return self.given.rules(self.model)

    @cached_property
    def lines(self) -> tuple[ForecastLine, ...]:
        """What is solved for. With booked orders, that is the rates of the other cars."""
        lines, booked = merge_sources(self.given.lines), self.given.booked
        return open_lines(booked, lines) if booked else lines

    def as_ranged(self, check: CheckResult | None) -> tuple[ForecastLine, ...]:
        """The rates of the whole volume that the answers after this check are about."""
        lines, booked = self.lines, self.given.booked
        if check and check.mix and check.basis in ("repair", "unfinished_repair"):
            lines = repaired_lines(lines, check.mix)
        return whole_lines(booked, merge_sources(self.given.lines), lines) if booked else lines

    @cached_property
    def history(self) -> Sequence[Orders]:
        """The past orders of this market, or else those of all."""
        market = (self.given.market or self.given.as_market or "").casefold()
        own = [each for each in self.past_orders if (each.market or "").casefold() == market]
        return own if market and own else self.past_orders

    @cached_property
    def parts(self) -> tuple[Part, ...]:
        return tuple(map(self._occasion.part, self.bom))

    @cached_property
    def assumptions(self) -> tuple[str, ...]:
        """About its rules and its booked orders. Every answer for the slice rests on them."""
        assumed, booked = self._occasion.rule_assumptions(self.model), self.given.booked
        if booked:
            assumed += tuple(booked_assumptions(booked, merge_sources(self.given.lines)))
        return assumed

    @property
    def all_assumptions(self) -> tuple[str, ...]:
        """Those of the slice, and those of any of its parts."""
        validities = {line.validity for part in self.bom for line in part.conditions}
        return *self.assumptions, *self._occasion.line_assumptions(validities)

    def subject(self, position: int) -> Part:
        """What the row at this position ranges. A group counts as one part."""
        return self._occasion.part(self.written(position))

    def solved(self, position: int) -> Part:
        """The subject as it is solved with `lines`, to give units per car of the whole volume."""
        part, booked = self.subject(position), self.given.booked
        return booked.whole_part(part) if booked else part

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

"""The one place where a slice's rules, lines and parts are derived from a run's inputs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from solver.engine import ForecastLine, Group, Part, RuleSet, Slice, merge_sources, supplier_groups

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
        return self.model.forcing(self.given.forced, self.given.market)

    @cached_property
    def lines(self) -> tuple[ForecastLine, ...]:
        return merge_sources(self.given.lines)

    @cached_property
    def parts(self) -> tuple[Part, ...]:
        return tuple(self.bom)

    def subject(self, position: int) -> Part:
        """What the row at this position ranges. A group counts as one part."""
        if position < len(self.parts):
            return self.parts[position]
        return self.groups[position - len(self.parts)].as_part(self._parts_by_name)

    @cached_property
    def _parts_by_name(self) -> dict[str, Part]:
        return {part.name: part for part in self.parts}


def with_suppliers(groups: Sequence[Group], parts: Sequence[Part]) -> tuple[Group, ...]:
    """The groups, then each supplier's plain sum, which is renamed if a group has its name."""
    found = {group.name: group for group in groups}
    for supplier in supplier_groups(parts):
        name = supplier.name
        while name in found:
            name += SUPPLIER_SUFFIX
        found[name] = replace(supplier, name=name)
    return tuple(found.values())

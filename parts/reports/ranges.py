"""The results of a range run."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from forecasting.files.overlaps import counted_once, left_out_of_totals
from sheets.writer import NOTE
from solver.engine import Group, Part, Settings, Validity
from solver.jobs import Openness, PartResult, RangedSlice

from ..files.capacities import Capacity
from .premise import premise


@dataclass(frozen=True)
class RangesReport:
    """A part or group that a slice has no result for is reported as not solved."""

    parts: Sequence[Part]
    groups: Sequence[Group]
    slices: Sequence[RangedSlice]
    oracle: str
    settings: Settings
    inputs: Mapping[str, str] = field(default_factory=dict)
    wide_share: float = 0.2
    capacities: Sequence[Capacity] = ()

    def openness(self, slices: Sequence[RangedSlice] | None = None) -> Openness:
        """Of the parts, in these slices or in all. A slice that has no answer does not count."""
        answerable = [each for each in slices or self.slices if not each.error]
        ranges = (result.range for each in answerable for result in each.parts)
        return Openness.of(ranges, len(self.parts) * len(answerable))

    def premise(self, slices: Sequence[RangedSlice] | None = None) -> str:
        """Of these slices, or of all."""
        return premise(self.settings, (each.basis for each in slices or self.slices))

    def assumptions(self, ranged: RangedSlice) -> list[str]:
        """Those about the slice's rules, then those about its part lines, in general terms."""
        return [*ranged.assumptions, *ranged.given.occasion.line_assumptions(self._validities)]

    @cached_property
    def _validities(self) -> set[Validity]:
        return {line.validity for part in self.parts for line in part.conditions}

    @property
    def counted(self) -> list[RangedSlice]:
        """The slices that a total adds up. Overlapping ones would count some cars twice."""
        keys = counted_once((each.market, each.period) for each in self.slices)
        return [each for each in self.slices if (each.market, each.period) in keys]

    @property
    def overlaps(self) -> tuple[str, ...]:
        """A sentence on the slices that a total leaves out, if there are any."""
        text = left_out_of_totals((each.market, each.period) for each in self.slices)
        return (text,) if text else ()

    def at_volume(self, cars: float) -> "RangesReport":
        return replace(self, slices=[replace(each, volume=cars) for each in self.slices])

    def for_supplier(self, supplier: str) -> "RangesReport":
        """What may go to a supplier: its parts and groups of them, and no judgement on them."""
        parts = [part for part in self.parts if part.supplier == supplier]
        names = {part.name for part in parts}
        groups = [each for each in self.groups if all(name in names for name, _ in each.members)]
        group_names = {group.name for group in groups}
        slices = [
            replace(each, parts=_only(each.parts, names), groups=_only(each.groups, group_names))
            for each in self.slices
        ]
        # The notes on the files may name other suppliers' parts.
        inputs = {name: text for name, text in self.inputs.items() if not name.startswith(NOTE)}
        inputs["Supplier"] = supplier
        return replace(
            self, parts=parts, groups=groups, slices=slices, inputs=inputs, capacities=()
        )


def _only(results: Iterable[PartResult], names: set[str]) -> list[PartResult]:
    return [
        replace(each, practice=None, drivers=None) for each in results if each.range.part in names
    ]

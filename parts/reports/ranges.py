"""The results of a range run."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from solver.engine import Group, Part, PartRange, Practice, Settings


@dataclass(frozen=True)
class PartResult:
    range: PartRange
    estimate: float | None = None
    practice: Practice | None = None


@dataclass(frozen=True)
class RangedSlice:
    """The parts and groups solved for one market and period. `error` says why there are none."""

    parts: Sequence[PartResult]
    groups: Sequence[PartResult] = ()
    market: str | None = None
    period: str | None = None
    volume: float | None = None
    repaired: bool = False
    seconds: float = 0.0
    error: str = ""
    provisional: bool = False  # ranged over a repair that is not proven to be the nearest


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

    def at_volume(self, cars: float) -> "RangesReport":
        return replace(self, slices=[replace(each, volume=cars) for each in self.slices])

    def for_supplier(self, supplier: str) -> "RangesReport":
        """What may go to a supplier: its parts and groups of them, without today's practice."""
        parts = [part for part in self.parts if part.supplier == supplier]
        names = {part.name for part in parts}
        groups = [each for each in self.groups if all(name in names for name, _ in each.members)]
        group_names = {group.name for group in groups}
        slices = [
            replace(each, parts=_only(each.parts, names), groups=_only(each.groups, group_names))
            for each in self.slices
        ]
        inputs = {**self.inputs, "Supplier": supplier}
        return replace(self, parts=parts, groups=groups, slices=slices, inputs=inputs)


def _only(results: Iterable[PartResult], names: set[str]) -> list[PartResult]:
    return [replace(each, practice=None) for each in results if each.range.part in names]

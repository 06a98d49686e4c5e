"""The bill of materials: parts, their condition codes, and groups of parts."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from ..errors import InputError
from .formula import Formula
from .units import distinct_units, unit_key
from .validity import ALWAYS, Validity, unresolved


@dataclass(frozen=True)
class ConditionCode:
    """A car that satisfies `formula` takes `quantity` units. `TRUE` means every car.

    Exactly one variant belongs at each `position`. Alternates fill it together, each with its
    `share`, and the `quantity` of an alternate is already multiplied by that share.
    """

    formula: Formula
    quantity: float = 1.0
    validity: Validity = ALWAYS
    position: str = ""
    share: float = 1.0

    def __post_init__(self) -> None:
        if not 0 <= self.share <= 1:
            raise InputError("The share of an alternate must lie between 0% and 100%.")

    @property
    def full_quantity(self) -> float:
        """What a car takes when this alternate is the one that is fitted."""
        if self.share in (0, 1):
            return self.quantity
        return float(f"{self.quantity / self.share:.14g}")


@dataclass(frozen=True)
class Part:
    """A part's need per car is the sum over its condition codes."""

    name: str
    conditions: tuple[ConditionCode, ...]
    description: str = ""
    supplier: str = ""
    unit: str = ""  # of measure, such as kg; empty means pieces
    watched: bool = False  # it has a capacity, so a run also finds the lines that drive it

    @property
    def plain(self) -> bool:
        """Whether every line holds on every day and in every market."""
        return not any(line.validity.limited for line in self.conditions)

    def require_plain(self) -> None:
        """Solving all lines at once would add superseded ones to their successors."""
        for line in self.conditions:
            if line.validity.limited:
                raise unresolved(f"A line of part {self.name}", line.validity, "part(part)")


@dataclass(frozen=True)
class Group:
    """A group or a supplier's resource: Σ usage × need, over (part name, usage) members."""

    name: str
    members: tuple[tuple[str, float], ...]
    supplier: str = field(default="", compare=False)  # set if it is that supplier's plain sum
    watched: bool = False  # as for a part

    def as_part(self, parts: Mapping[str, Part]) -> Part:
        """One part whose range is the joint range of the group."""
        if unknown := [name for name, _ in self.members if name not in parts]:
            raise InputError(f"Group {self.name} names the unknown part {unknown[0]}.")
        unit = self.unit({name: parts[name].unit for name, _ in self.members})
        conditions = (
            replace(condition, quantity=usage * condition.quantity)
            for name, usage in self.members
            for condition in parts[name].conditions
        )
        return Part(self.name, tuple(conditions), unit=unit, watched=self.watched)

    def unit(self, units: Mapping[str, str]) -> str:
        """Given each part's unit. A usage other than 1 converts to the resource's unnamed unit."""
        added = distinct_units(units.get(name, "") for name, usage in self.members if usage == 1)
        if len(added) > 1:
            raise InputError(
                f"Group {self.name} would add {added[0] or 'pieces'} to {added[1] or 'pieces'}. "
                "Split it by unit, or give its parts a usage that converts them."
            )
        return added[0] if added and all(usage == 1 for _, usage in self.members) else ""


def supplier_groups(parts: Iterable[Part]) -> tuple[Group, ...]:
    """One group per supplier, each part counted once. Several units give a group for each."""
    supplied: dict[str, list[Part]] = {}
    for part in parts:
        if part.supplier:
            supplied.setdefault(part.supplier, []).append(part)
    groups = []
    for supplier, own in supplied.items():
        units = distinct_units(part.unit for part in own)
        for unit in units:
            members = ((part.name, 1.0) for part in own if unit_key(part.unit) == unit_key(unit))
            name = supplier if len(units) == 1 else f"{supplier} ({unit or 'pieces'})"
            groups.append(Group(name, tuple(members), supplier))
    return tuple(groups)

"""The bill of materials: parts, their condition codes, and groups of parts."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from ..errors import InputError
from .formula import Formula
from .validity import ALWAYS, Validity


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


@dataclass(frozen=True)
class Part:
    """A part's need per car is the sum over its condition codes."""

    name: str
    conditions: tuple[ConditionCode, ...]
    description: str = ""
    supplier: str = ""
    unit: str = ""  # of measure, such as kg; empty means pieces


@dataclass(frozen=True)
class Group:
    """A group or a supplier's resource: Σ usage × need, over (part name, usage) members."""

    name: str
    members: tuple[tuple[str, float], ...]

    def as_part(self, parts: Mapping[str, Part]) -> Part:
        """One part whose range is the joint range of the group."""
        if unknown := [name for name, _ in self.members if name not in parts]:
            raise InputError(f"Group {self.name} names the unknown part {unknown[0]}.")
        conditions = (
            ConditionCode(condition.formula, usage * condition.quantity)
            for name, usage in self.members
            for condition in parts[name].conditions
        )
        return Part(self.name, tuple(conditions))


def supplier_groups(parts: Iterable[Part]) -> tuple[Group, ...]:
    """One group per supplier, each part counted once."""
    members: dict[str, list[tuple[str, float]]] = {}
    for part in parts:
        if part.supplier:
            members.setdefault(part.supplier, []).append((part.name, 1.0))
    return tuple(Group(name, tuple(each)) for name, each in members.items())

"""A few parts out of a run's snapshot, without parsing the condition codes of all the others."""

from collections.abc import Collection
from typing import Any

from solver.engine import Group, Part
from solver.engine.serialization import from_plain
from solver.models import RangeRow, Run
from solver.packing import unpack


def parts_named(run: Run, names: Collection[str]) -> tuple[Part, ...]:
    plain = unpack(list[Any], run.snapshot.parts_data)
    return from_plain(tuple[Part, ...], [each for each in plain if each["name"] in names])


def group_of(row: RangeRow) -> Group:
    return next(group for group in row.run.snapshot.groups if group.name == row.name)


def part_of(row: RangeRow) -> Part:
    """The part as it was solved. A group counts as one part."""
    if not row.is_group:
        return parts_named(row.run, {row.name})[0]
    group = group_of(row)
    return group.as_part({part.name: part for part in parts_named(row.run, dict(group.members))})

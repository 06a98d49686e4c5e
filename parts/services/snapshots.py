"""A few parts out of a run's snapshot, without parsing the condition codes of all the others."""

from collections.abc import Collection
from typing import Any

from solver.engine import Group, Part
from solver.jobs import SliceProblem
from solver.models import RangeRow, Run, Snapshot
from solver.packing import unpack, unpack_named


def parts_named(run: Run, names: Collection[str]) -> tuple[Part, ...]:
    return unpack_named(Part, run.snapshot.parts_data, names)


def part_count(run: Run) -> int:
    groups = Snapshot.objects.values_list("groups_data", flat=True).get(run=run)
    return run.rows_per_slice - len(unpack(list[Any], groups))


def group_of(row: RangeRow) -> Group:
    return next(group for group in row.run.snapshot.groups if group.name == row.name)


def part_of(row: RangeRow) -> Part:
    """With the lines of every date and market. A group counts as one part."""
    groups = [group_of(row)] if row.is_group else []
    bom = parts_named(row.run, dict(groups[0].members) if groups else {row.name})
    return SliceProblem(row.slice.given, bom=bom, groups=groups).written(len(bom) if groups else 0)

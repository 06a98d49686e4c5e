"""A stored range run in the terms of `parts.reports`, which does the arithmetic and the files."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from django.db.models import QuerySet

from solver.engine import Group, Part, PartRange, Practice
from solver.models import RangeRow, Run, RunSlice

from ..models import RangeRun
from ..reports import Move, PartResult, RangedSlice, RangesReport, compare_ranges
from .snapshots import parts_named


def ranges_report(range_run: RangeRun) -> RangesReport:
    """Everything that the run has solved so far."""
    snapshot = range_run.run.snapshot
    return _report(range_run, snapshot.parts, snapshot.groups, range_run.run.rows.all())


def excerpt(range_run: RangeRun, rows: Sequence[RangeRow]) -> RangesReport:
    """The report on just these parts or groups, in every slice. Members are left unsolved."""
    run = range_run.run
    group_names = {row.name for row in rows if row.is_group}
    groups = tuple(each for each in run.snapshot.groups if each.name in group_names)
    names = {row.name for row in rows if not row.is_group}
    names.update(name for group in groups for name, _ in group.members)
    return _report(range_run, parts_named(run, names), groups, _in_every_slice(run, rows))


def excerpt_for_totals(range_run: RangeRun, rows: Sequence[RangeRow]) -> RangesReport:
    """Condition codes only bound what is unsolved, so a supplier's thousands are mostly spared."""
    alike = _in_every_slice(range_run.run, rows)
    if alike.filter(error="").count() < len(rows) * range_run.run.slices.count():
        return excerpt(range_run, rows)
    parts = [Part(row.name, ()) for row in rows if not row.is_group]
    return _report(range_run, parts, [Group(row.name, ()) for row in rows if row.is_group], alike)


def compare_runs(before: RangeRun, after: RangeRun) -> list[Move]:
    """What moved between the rows that the two runs have solved, biggest move first."""
    return compare_ranges(_bounds(before.run), _bounds(after.run))


def is_provisional(solved: RunSlice, gap: float) -> bool:
    """Whether the ranges rest on a repair that a limit cut short."""
    # The columns spare unpacking the result in the usual case.
    closed = (solved.distance or 0) - (solved.lower_bound or 0) <= gap
    if not solved.repaired or (closed and solved.verdict != "undecided"):
        return False
    return not (solved.result and solved.result.finished)


def describe_inputs(range_run: RangeRun) -> dict[str, str]:
    inputs = {
        "Car line": range_run.car_line.name,
        "Forecast": str(range_run.version),
        "Run": f"{range_run}, {range_run.run.get_status_display().lower()}",
    }
    if range_run.out_of_date:
        inputs["Out of date"] = "The rules or the parts have changed since this run."
    return inputs


def _in_every_slice(run: Run, rows: Sequence[RangeRow]) -> QuerySet[RangeRow]:
    positions = [row.position for row in rows]
    return RangeRow.objects.filter(slice__in=run.slices.values("pk"), position__in=positions)


def _report(
    range_run: RangeRun, parts: Sequence[Part], groups: Sequence[Group], rows: QuerySet[RangeRow]
) -> RangesReport:
    results: dict[tuple[int, bool], list[PartResult]] = defaultdict(list)
    proven = "name", "min", "max", "min_bound", "max_bound", "finished"
    practice = "practice_point", "practice_low", "practice_high"
    # Plain values: a model instance for each row would cost more than all the rest.
    solved: Any = rows.filter(error="").values_list(
        "slice_id", "is_group", *proven, "estimate", *practice
    )
    for row in solved:
        today = None if row[9] is None else Practice(*row[9:])
        results[row[:2]].append(PartResult(PartRange(*row[2:8]), row[8], today))
    settings, stored = range_run.run.settings, list(range_run.run.slices.all())
    slices = [
        RangedSlice(
            results[each.pk, False],
            results[each.pk, True],
            each.market or None,
            each.period or None,
            each.volume,
            each.repaired,
            each.seconds,
            each.error,
            is_provisional(each, settings.gap),
        )
        for each in stored
    ]
    oracle = next((each.oracle for each in stored if each.oracle), "")
    inputs = describe_inputs(range_run)
    return RangesReport(parts, groups, slices, oracle, settings, inputs, range_run.wide_share)


def _bounds(run: Run) -> dict[str, Any]:
    """As much of `ranges_json` as a comparison reads."""
    slices: dict[int, dict[str, Any]] = {
        pk: {"market": market or None, "period": period or None, "parts": [], "groups": []}
        for pk, market, period in run.slices.values_list("pk", "market", "period")
    }
    solved = RangeRow.objects.filter(slice__in=run.slices.values("pk"), error="")
    columns = "slice_id", "is_group", "name", "min_bound", "max_bound", "exact"
    for pk, is_group, name, low, high, exact in solved.values_list(*columns):
        kind, kinds = ("group", "groups") if is_group else ("part", "parts")
        slices[pk][kinds].append({kind: name, "min_bound": low, "max_bound": high, "exact": exact})
    return {"slices": list(slices.values())}

"""A stored range run in the terms of `parts.reports`, which does the arithmetic and the files."""

from collections.abc import Collection, Iterator

from django.db.models import QuerySet

from solver.engine import Group, Part, PartRange, Practice
from solver.models import RangeRow, RunSlice

from ..models import RangeRun
from ..reports import PartResult, RangedSlice, RangesReport
from .snapshots import parts_named


def ranges_report(range_run: RangeRun) -> RangesReport:
    """Everything that the run has solved so far."""
    snapshot = range_run.run.snapshot
    return _report(range_run, snapshot.parts, snapshot.groups, range_run.run.rows.all())


def excerpt(range_run: RangeRun, names: Collection[str], *, groups: bool = False) -> RangesReport:
    """The report on a few parts, or on a few groups, whose members are then left unsolved."""
    run = range_run.run
    chosen = tuple(each for each in run.snapshot.groups if each.name in names) if groups else ()
    wanted = {name for each in chosen for name, _ in each.members} if groups else set(names)
    rows = run.rows.filter(is_group=groups, name__in=names)
    return _report(range_run, parts_named(run, wanted), chosen, rows)


def part_results(rows: QuerySet[RangeRow]) -> Iterator[PartResult]:
    """The rows that have numbers, without the cost of a model instance each."""
    columns = "name", "min", "max", "min_bound", "max_bound", "finished", "estimate"
    practice = "practice_point", "practice_low", "practice_high"
    for row in rows.filter(error="").values_list(*columns, *practice):
        yield PartResult(
            PartRange(*row[:6]), row[6], None if row[7] is None else Practice(*row[7:])
        )


def is_provisional(solved: RunSlice) -> bool:
    """Whether the ranges rest on a repair that a limit cut short."""
    return bool(solved.repaired and solved.result and not solved.result.finished)


def describe_inputs(range_run: RangeRun) -> dict[str, str]:
    inputs = {
        "Car line": range_run.car_line.name,
        "Forecast": str(range_run.version),
        "Run": f"{range_run}, {range_run.run.get_status_display().lower()}",
    }
    if range_run.out_of_date:
        inputs["Out of date"] = "The rules or the parts have changed since this run."
    return inputs


def _report(
    range_run: RangeRun,
    parts: tuple[Part, ...],
    groups: tuple[Group, ...],
    rows: QuerySet[RangeRow],
) -> RangesReport:
    stored = list(range_run.run.slices.all())
    slices = [
        RangedSlice(
            list(part_results(rows.filter(slice=each, is_group=False))),
            list(part_results(rows.filter(slice=each, is_group=True))),
            each.market or None,
            each.period or None,
            each.volume,
            each.repaired,
            each.seconds,
            each.error,
            is_provisional(each),
        )
        for each in stored
    ]
    oracle = next((each.oracle for each in stored if each.oracle), "")
    settings, inputs = range_run.run.settings, describe_inputs(range_run)
    return RangesReport(parts, groups, slices, oracle, settings, inputs, range_run.wide_share)

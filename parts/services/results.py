"""A stored range run in the terms of `parts.reports`, which does the arithmetic and the files."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from hashlib import sha256
from typing import Any, cast

from django.core.cache import cache
from django.db.models import Min, QuerySet

from forecasting.reports.bounds import BASIS_SENTENCES
from forecasting.reports.layout import about
from forecasting.services.import_notes import about_imports
from sheets import write_tables
from solver.engine import Group, Part, PartRange, Practice
from solver.engine.results import Basis, Verdict
from solver.jobs import PartDetail, PartResult, RangedSlice, SliceProblem
from solver.jobs.results import OVER_A_REPAIR, Drivers
from solver.models import RangeRow, Run, RunSlice
from solver.packing import unpack

from ..mixes import mix_table
from ..models import PartStudy, RangeRun
from ..reports import PartInDetail, RangesReport, part_json
from ..reports.capacities import CapacityCheck, capacity_checks
from ..reports.premise import premise
from .capacities import load_capacities
from .snapshots import parts_named


def ranges_report(range_run: RangeRun) -> RangesReport:
    """Everything that the run has solved so far."""
    snapshot = range_run.run.snapshot
    report = _report(range_run, snapshot.parts, snapshot.groups, range_run.run.rows.all())
    return replace(report, capacities=load_capacities(range_run.car_line))


def checked_capacities(range_run: RangeRun, cars: float | None = None) -> list[CapacityCheck]:
    """Today's capacities against the run. They are cached, as the overview asks often."""
    run, capacities = range_run.run, load_capacities(range_run.car_line)
    key = sha256(
        repr((run.pk, run.created_at, run.finished_at, cars, capacities)).encode()
    ).hexdigest()
    if run.active or (checks := cache.get(key)) is None:
        names = range_run.car_line.capacities.values("name")
        firsts = (
            run.rows.filter(name__in=names).order_by().values("position").annotate(first=Min("pk"))
        )
        report = excerpt_for_totals(range_run, list(run.rows.filter(pk__in=firsts.values("first"))))
        report = report if cars is None else report.at_volume(cars)
        checks = capacity_checks(replace(report, capacities=capacities))
        cache.set(key, checks)
    return checks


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
    if alike.filter(error="", assumptions="").count() < len(rows) * range_run.run.slices.count():
        return excerpt(range_run, rows)
    parts = [Part(row.name, (), unit=row.unit) for row in rows if not row.is_group]
    return _report(range_run, parts, [Group(row.name, ()) for row in rows if row.is_group], alike)


def study_detail(row: RangeRow, solved: RunSlice) -> PartDetail | None:
    """What a study of the row has found so far, on the basis of the row."""
    return solved.detail.of_lines_from(cast(Basis, row.basis)) if solved.detail else None


def study_json(range_run: RangeRun, study: PartStudy) -> PartInDetail | None:
    row, solved = study.row, study.run.slices.defer(None).get()
    if (detail := study_detail(row, solved)) is None:
        return None
    verdict = cast(Verdict, (row.slice if row.basis in OVER_A_REPAIR else solved).verdict)
    problem = SliceProblem(solved.given, study.run.snapshot.rules, study.run.snapshot.parts)
    return part_json(
        problem, 0, detail, verdict, solved.oracle, range_run.wide_share, study.run.settings
    )


def mixes_file(range_run: RangeRun, study: PartStudy, extension: str) -> bytes | None:
    """Every car of the mixes at both ends of a range, once the study has found them."""
    row = study.row
    if not (detail := study_detail(row, study.run.slices.get())):
        return None
    inputs = describe_inputs(range_run) | {"Slice": str(row.slice), "Part": row.name}
    if study.step:
        inputs["Forecast"] = str(study.step.version)
    inputs["Basis"] = BASIS_SENTENCES[detail.range.basis]
    inputs["Assumes"] = premise(range_run.run.settings, [detail.range.basis])
    if row.unit:
        inputs["Unit"] = row.unit
    if assumed := [*row.slice.assumptions.splitlines(), *row.assumptions.splitlines()]:
        inputs["Assumed"] = " ".join(dict.fromkeys(assumed))
    part = row.slice.given.occasion.part(study.run.snapshot.parts[0])
    table = mix_table(detail.range, part, inputs["Assumes"])
    return write_tables([table], extension, about("mixes at both ends of a range", inputs))


def describe_inputs(range_run: RangeRun) -> dict[str, str]:
    inputs = {
        "Car line": range_run.car_line.name,
        "Forecast": str(range_run.version),
        "Run": f"{range_run}, {range_run.run.get_status_display().lower()}",
    }
    if range_run.out_of_date:
        inputs["Out of date"] = "The rules or the parts have changed since this run."
    tables = () if range_run.out_of_date else ("model", "parts", "groups")
    return inputs | about_imports(range_run.car_line, range_run.version, *tables)


def _in_every_slice(run: Run, rows: Sequence[RangeRow]) -> QuerySet[RangeRow]:
    positions = [row.position for row in rows]
    return RangeRow.objects.filter(slice__in=run.slices.values("pk"), position__in=positions)


def _report(
    range_run: RangeRun, parts: Sequence[Part], groups: Sequence[Group], rows: QuerySet[RangeRow]
) -> RangesReport:
    results: dict[tuple[int, bool], list[PartResult]] = defaultdict(list)
    errors: dict[tuple[int, bool], dict[str, str]] = defaultdict(dict)
    bounds = "name", "min", "max", "min_bound", "max_bound", "finished"
    practice = "practice_point", "practice_low", "practice_high"
    packed = "without_error_data", "drivers_data"
    # Plain values: a model instance for each row would cost more than all the rest.
    values: Any = rows.values_list(
        "slice_id",
        "is_group",
        *bounds,
        "basis",
        "error",
        "estimate",
        "estimate_method",
        *packed,
        *practice,
    )
    for row in values:
        basis, error, estimate, method, narrow, drivers, *today = row[8:]
        if error:
            errors[row[:2]][row[2]] = error
        else:
            found = PartRange(*row[2:8], basis=basis)  # type: ignore[misc]
            compared = None if today[0] is None else Practice(*today)
            result = PartResult(
                found,
                estimate,
                compared,
                estimate_method=method,
                without_error=unpack(PartRange, narrow) if narrow else None,
                drivers=unpack(Drivers, drivers) if drivers else None,
            )
            results[row[:2]].append(result)
    settings = range_run.run.settings
    stored = list(range_run.run.slices.defer(None).defer("result_data"))
    slices = [
        RangedSlice(
            each.without_lines,
            results[each.pk, False],
            results[each.pk, True],
            each.volume,
            cast(Verdict, each.verdict or "undecided"),
            cast(Basis, each.basis or "undecided"),
            each.seconds,
            each.error,
            errors[each.pk, False],
            errors[each.pk, True],
            tuple(each.assumptions.splitlines()),
        )
        for each in stored
    ]
    oracle = next((each.oracle for each in stored if each.oracle), "")
    inputs = describe_inputs(range_run)
    return RangesReport(parts, groups, slices, oracle, settings, inputs, range_run.wide_share)

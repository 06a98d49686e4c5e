"""A stored range run in the terms of `parts.reports`, which does the arithmetic and the files."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, cast

from django.db.models import QuerySet

from forecasting.reports.bounds import BASIS_SENTENCES
from forecasting.reports.layout import about
from forecasting.services.import_notes import about_imports
from sheets import write_tables
from solver.engine import Group, Part, PartRange, Practice
from solver.engine.results import Basis, Verdict
from solver.jobs import PartDetail, PartResult, RangedSlice, SliceProblem
from solver.jobs.results import OVER_A_REPAIR
from solver.models import RangeRow, Run, RunSlice

from ..mixes import mix_table
from ..models import PartStudy, RangeRun
from ..reports import PartInDetail, RangesReport, part_json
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
    return part_json(problem, 0, detail, verdict, solved.oracle, range_run.wide_share)


def mixes_file(range_run: RangeRun, study: PartStudy, extension: str) -> bytes | None:
    """Every car of the mixes at both ends of a range, once the study has found them."""
    row = study.row
    if not (detail := study_detail(row, study.run.slices.get())):
        return None
    inputs = describe_inputs(range_run) | {"Slice": str(row.slice), "Part": row.name}
    if study.step:
        inputs["Forecast"] = str(study.step.version)
    inputs["Basis"] = BASIS_SENTENCES[detail.range.basis]
    if row.unit:
        inputs["Unit"] = row.unit
    if assumed := [*row.slice.assumptions.splitlines(), *row.assumptions.splitlines()]:
        inputs["Assumed"] = " ".join(dict.fromkeys(assumed))
    table = mix_table(detail.range, row.slice.given.occasion.part(study.run.snapshot.parts[0]))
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
    # Plain values: a model instance for each row would cost more than all the rest.
    values: Any = rows.values_list(
        "slice_id", "is_group", *bounds, "basis", "error", "estimate", "estimate_method", *practice
    )
    for row in values:
        basis, error, estimate, method, *today = row[8:]
        if error:
            errors[row[:2]][row[2]] = error
        else:
            found = PartRange(*row[2:8], basis=basis)  # type: ignore[misc]
            compared = None if today[0] is None else Practice(*today)
            results[row[:2]].append(PartResult(found, estimate, compared, estimate_method=method))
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

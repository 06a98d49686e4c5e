"""One flat record per part or group and slice, and their totals. JSON and sheets show these."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal, NotRequired

from forecasting.reports.bounds import Assumptions, Bounds, bounds_json
from solver.engine.results import Basis, EstimateMethod
from solver.jobs import PartResult, RangedSlice, SliceProblem
from solver.jobs.results import quantity_bounds, weakest

from .measures import is_wide, practice_flags, sum_of_singles
from .ranges import RangesReport

ESTIMATE_METHODS = (
    "maximum_entropy: summed over all buildable cars. sampled: from a sample of likely cars, "
    "so it has a small random error. history: from past orders, reweighted to the forecast."
)
Unit = Annotated[str, "Of measure, such as kg. Empty means pieces, or a resource's own unit."]


class Figures(Bounds):
    """In units per car. The keys in units need a volume, and those of the practice its flag."""

    estimate: Annotated[float | None, "The most likely value. Not proven."]
    estimate_method: Annotated[EstimateMethod | None, ESTIMATE_METHODS]
    wide: Annotated[bool | None, "Wider than the run's share of its minimum."]
    error: Annotated[str | None, "Why it could not be solved."]
    unit: Unit
    assumptions: Assumptions
    without_error: NotRequired[
        Annotated[Bounds, "With a forecast error, the range if the forecast is exact."]
    ]
    min_units: NotRequired[Annotated[float, "`min_bound` times the volume."]]
    max_units: NotRequired[Annotated[float, "`max_bound` times the volume."]]
    estimate_units: NotRequired[float | None]
    practice_point: NotRequired[float]
    practice_low: NotRequired[float]
    practice_high: NotRequired[float]
    practice_shortage: NotRequired[Annotated[bool, "A mix needs more than `practice_high`."]]
    practice_excess: NotRequired[Annotated[bool, "No mix needs as much as `practice_high`."]]


class RangeOfPart(Figures):
    part: str
    description: str
    supplier: str


class RangeOfGroup(Figures):
    group: str
    singles_min: Annotated[float | None, "The sum of its parts' single ranges."]
    singles_max: float | None


@dataclass(frozen=True)
class Total:
    """Units over several slices. `min` and `max` add up outer bounds; `basis` is their weakest."""

    name: str
    market: str | None  # set if totalled by market
    period: str | None  # set if totalled by period
    volume: float
    min: float
    max: float
    estimate: float | None
    exact: bool
    basis: Basis
    unit: str = ""
    assumptions: tuple[str, ...] = ()


def part_records(report: RangesReport, ranged: RangedSlice) -> list[RangeOfPart]:
    results = {each.range.part: each for each in ranged.parts}
    figures = figures_in(report, ranged)
    return [
        {
            "part": part.name,
            "description": part.description,
            "supplier": part.supplier,
            **figures(position, results.get(part.name), ranged.part_errors.get(part.name)),
        }
        for position, part in enumerate(report.parts)
    ]


def group_records(report: RangesReport, ranged: RangedSlice) -> list[RangeOfGroup]:
    singles = {each.range.part: each.range for each in ranged.parts}
    results = {each.range.part: each for each in ranged.groups}
    figures = figures_in(report, ranged)
    records: list[RangeOfGroup] = []
    for position, group in enumerate(report.groups, len(report.parts)):
        low, high = sum_of_singles(group, singles) or (None, None)
        own = figures(position, results.get(group.name), ranged.group_errors.get(group.name))
        records.append({"group": group.name, **own, "singles_min": low, "singles_max": high})
    return records


def totals(
    report: RangesReport, by: Literal["market", "period"] | None = None, groups: bool = False
) -> list[Total]:
    """Totals over all slices, or per market or period; none where a slice lacks its volume."""
    buckets: dict[str | None, list[RangedSlice]] = {}
    for ranged in report.slices:
        buckets.setdefault(getattr(ranged, by) if by else None, []).append(ranged)
    records_of: Callable[[RangesReport, RangedSlice], Sequence[Figures]]
    records_of = group_records if groups else part_records
    names = [each.name for each in (report.groups if groups else report.parts)]
    found = []
    for key, bucket in buckets.items():
        share = replace(report, slices=bucket)
        slices, overlaps = share.counted, share.overlaps
        volumes = [each.volume for each in slices if each.volume is not None]
        if len(volumes) < len(slices):
            continue
        for name, *records in zip(
            names, *(records_of(report, each) for each in slices), strict=True
        ):
            estimates = [each["estimate_units"] for each in records]
            total = Total(
                name=name,
                market=key if by == "market" else None,
                period=key if by == "period" else None,
                volume=sum(volumes),
                min=sum(each["min_units"] for each in records),
                max=sum(each["max_units"] for each in records),
                estimate=None if None in estimates else sum(estimates),
                exact=all(each["exact"] for each in records),
                basis=weakest(each["basis"] for each in records),
                unit=records[0]["unit"],
                assumptions=tuple(dict.fromkeys(a for each in records for a in each["assumptions"]))
                + overlaps,
            )
            found.append(total)
    return found


def figures_json(
    result: PartResult,
    volume: float | None,
    wide_share: float,
    unit: str,
    assumptions: Sequence[str],
) -> Figures:
    found = result.range
    wide = None if found.basis == "undecided" else bool(is_wide(found.min, found.max, wide_share))
    record: Figures = {
        **bounds_json(found),
        "estimate": result.estimate,
        "estimate_method": None if result.estimate is None else result.estimate_method,
        "wide": wide,
        "error": None,
        "unit": unit,
        "assumptions": list(assumptions),
    }
    if result.without_error:
        record["without_error"] = bounds_json(result.without_error)
    if practice := result.practice:
        record["practice_point"] = practice.point
        record["practice_low"], record["practice_high"] = practice.low, practice.high
        flags = map(bool, practice_flags(practice, found))
        record["practice_shortage"], record["practice_excess"] = flags
    if volume is not None:
        record["min_units"] = found.min_bound * volume
        record["max_units"] = found.max_bound * volume
        record["estimate_units"] = None if result.estimate is None else result.estimate * volume
    return record


def figures_in(
    report: RangesReport, ranged: RangedSlice
) -> Callable[[int, PartResult | None, str | None], Figures]:
    problem = SliceProblem(ranged.given, bom=report.parts, groups=report.groups)

    def figures(position: int, result: PartResult | None, error: str | None) -> Figures:
        known = result or PartResult(quantity_bounds(problem.subject(position)))
        assumed = *ranged.assumptions, *problem.row_assumptions(position)
        unit = problem.unit(position)
        record = figures_json(known, ranged.volume, report.wide_share, unit, assumed)
        if result is None:  # the quantities' bounds hold on any basis
            record["basis"], record["error"] = ranged.basis, error
        return record

    return figures


def without_error_columns(record: Mapping[str, Any]) -> dict[str, float | None]:
    """The range for the exact forecast, as a spreadsheet sets it beside the wider one."""
    narrow = record.get("without_error", {})
    return {f"{end}_without_error": narrow.get(f"{end}_bound") for end in ("min", "max")}

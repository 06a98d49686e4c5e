"""One flat record per part or group and slice, and their totals. JSON and sheets show these."""

from dataclasses import dataclass
from typing import Any, Literal

from solver.engine import TRUE, Part

from .measures import is_wide, practice_flags, sum_of_singles
from .ranges import PartResult, RangedSlice, RangesReport

Record = dict[str, Any]


@dataclass(frozen=True)
class Total:
    """Units over several slices. `min` and `max` add up proven bounds, so they always hold."""

    name: str
    market: str | None  # set if totalled by market
    period: str | None  # set if totalled by period
    volume: float
    min: float
    max: float
    estimate: float | None
    exact: bool


def part_records(report: RangesReport, ranged: RangedSlice) -> list[Record]:
    results = {each.range.part: each for each in ranged.parts}
    return [
        {
            "part": part.name,
            "description": part.description,
            "supplier": part.supplier,
            **_record(part, results.get(part.name), ranged.volume, report.wide_share),
        }
        for part in report.parts
    ]


def group_records(report: RangesReport, ranged: RangedSlice) -> list[Record]:
    parts = {part.name: part for part in report.parts}
    singles = {each.range.part: each.range for each in ranged.parts}
    results = {each.range.part: each for each in ranged.groups}
    records = []
    for group in report.groups:
        result = results.get(group.name)
        low, high = sum_of_singles(group, singles) or (None, None)
        record = _record(group.as_part(parts), result, ranged.volume, report.wide_share)
        records.append({"group": group.name, **record, "singles_min": low, "singles_max": high})
    return records


def totals(
    report: RangesReport, by: Literal["market", "period"] | None = None, groups: bool = False
) -> list[Total]:
    """Totals over all slices, or per market or period; none where a slice lacks its volume."""
    buckets: dict[str | None, list[RangedSlice]] = {}
    for ranged in report.slices:
        buckets.setdefault(getattr(ranged, by) if by else None, []).append(ranged)
    records_of = group_records if groups else part_records
    found = []
    for key, slices in buckets.items():
        volumes = [each.volume for each in slices if each.volume is not None]
        if len(volumes) < len(slices):
            continue
        for records in zip(*(records_of(report, each) for each in slices), strict=True):
            estimates = [each["estimate_units"] for each in records]
            total = Total(
                name=records[0]["group" if groups else "part"],
                market=key if by == "market" else None,
                period=key if by == "period" else None,
                volume=sum(volumes),
                min=sum(each["min_units"] for each in records),
                max=sum(each["max_units"] for each in records),
                estimate=None if None in estimates else sum(estimates),
                exact=all(each["exact"] for each in records),
            )
            found.append(total)
    return found


def _record(part: Part, result: PartResult | None, volume: float | None, share: float) -> Record:
    record = _solved(result, share) if result else _unsolved(part)
    if volume is not None:
        for key, per_car in (("min", "min_bound"), ("max", "max_bound"), ("estimate", "estimate")):
            record[f"{key}_units"] = None if record[per_car] is None else record[per_car] * volume
    return record


def _solved(result: PartResult, share: float) -> Record:
    found = result.range
    record = {
        "min": found.min,
        "max": found.max,
        "min_bound": found.min_bound,
        "max_bound": found.max_bound,
        "estimate": result.estimate,
        "exact": bool(found.exact),
        "wide": bool(is_wide(found.min, found.max, share)),
    }
    if practice := result.practice:
        flags = practice_flags(practice, found)
        record |= {f"practice_{key}": value for key, value in vars(practice).items()}
        record |= {f"practice_{key}": bool(value) for key, value in flags._asdict().items()}
    return record


def _unsolved(part: Part) -> Record:
    """Only the bounds that the quantities give by themselves."""
    ends = [
        (code.quantity, code.quantity if code.formula == TRUE else 0.0) for code in part.conditions
    ]
    bounds = {"min_bound": sum(map(min, ends)), "max_bound": sum(map(max, ends))}
    return {"min": None, "max": None, **bounds, "estimate": None, "exact": False, "wide": None}

"""A range run as JSON."""

from typing import Annotated, TypedDict

from forecasting.reports.bounds import Assumptions, Place, StatedBasis
from solver.engine.results import Verdict
from solver.engine.settings import Repair
from solver.jobs import Openness, RangedSlice

from .capacities import CapacityCheck, capacity_checks
from .measures import practice_mape
from .ranges import RangesReport
from .records import RangeOfGroup, RangeOfPart, Total, Unit, group_records, part_records, totals

Premise = Annotated[str, "What the ranges assume about the forecast, in one sentence."]


class StillOpen(TypedDict):
    text: str
    share: Annotated[
        float | None,
        "Of the width between the parts' outer bounds, how much no mix is known to reach.",
    ]
    parts: int
    exact_parts: int


class PracticeMape(TypedDict):
    """The mean absolute errors of today's practice at both ends, as shares."""

    min: float | None
    max: float
    parts: int


class CheckBehind(Place):
    """What the check before the ranges found."""

    volume: float | None
    verdict: Verdict
    repaired: Annotated[bool, "The forecast cannot be built exactly, so its repair was used."]
    provisional: Annotated[bool, "A limit cut the check short, so no range is exact."]


class SliceOfRanges(CheckBehind):
    basis: StatedBasis
    assumes: Premise
    open: StillOpen
    seconds: float
    error: str | None
    assumptions: Assumptions
    parts: list[RangeOfPart]
    groups: list[RangeOfGroup]
    practice_mape: PracticeMape | None


class Units(TypedDict):
    volume: float
    min_units: float
    max_units: float
    estimate_units: float | None
    exact: bool
    basis: StatedBasis
    unit: Unit
    assumptions: Assumptions


class TotalOfPart(Units):
    part: str


class TotalOfGroup(Units):
    group: str


class Totals(TypedDict):
    """Over all slices, each on the weakest basis among them. Empty if a slice has no volume."""

    parts: list[TotalOfPart]
    groups: list[TotalOfGroup]


class RangesResult(TypedDict):
    oracle: str
    repair: Repair
    forecast_error: Annotated[float, "The share by which each rate may be off."]
    assumes: Premise
    open: StillOpen
    slices: list[SliceOfRanges]
    totals: Totals
    capacities: Annotated[list[CapacityCheck], "The short ones first."]


def ranges_json(report: RangesReport) -> RangesResult:
    return {
        "oracle": report.oracle,
        "repair": report.settings.repair,
        "forecast_error": report.settings.error,
        "assumes": report.premise(),
        "open": _still_open(report.openness()),
        "slices": [_slice(report, each) for each in report.slices],
        "totals": {
            "parts": [{"part": each.name, **total_json(each)} for each in totals(report)],
            "groups": [
                {"group": each.name, **total_json(each)} for each in totals(report, groups=True)
            ],
        },
        "capacities": capacity_checks(report),
    }


def total_json(total: Total) -> Units:
    return {
        "volume": total.volume,
        "min_units": total.min,
        "max_units": total.max,
        "estimate_units": total.estimate,
        "exact": total.exact,
        "basis": total.basis,
        "unit": total.unit,
        "assumptions": list(total.assumptions),
    }


def _slice(report: RangesReport, ranged: RangedSlice) -> SliceOfRanges:
    mape = practice_mape(ranged.parts)
    return {
        "market": ranged.market,
        "period": ranged.period,
        "volume": ranged.volume,
        "verdict": ranged.verdict,
        "repaired": ranged.repaired,
        "provisional": ranged.provisional,
        "basis": ranged.basis,
        "assumes": report.premise([ranged]),
        "open": _still_open(report.openness([ranged])),
        "seconds": ranged.seconds,
        "error": ranged.error or None,
        "assumptions": report.assumptions(ranged),
        "parts": part_records(report, ranged),
        "groups": group_records(report, ranged),
        "practice_mape": {"min": mape.min, "max": mape.max, "parts": mape.parts} if mape else None,
    }


def _still_open(openness: Openness) -> StillOpen:
    return {
        "text": openness.text,
        "share": openness.share,
        "parts": openness.parts,
        "exact_parts": openness.exact,
    }

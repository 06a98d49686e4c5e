"""Capacities held against the ranges: safe, at risk, or certainly short."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Annotated, Literal, TypedDict

from forecasting.files.overlaps import counted_once
from forecasting.reports.bounds import Assumptions, StatedBasis
from solver.engine import Span, period_span
from solver.engine.results import SETTLED
from solver.jobs import PartResult, RangedSlice
from solver.jobs.results import weakest

from ..files.capacities import Capacity
from .ranges import RangesReport
from .records import Figures, Unit, figures_in

Status = Literal["short", "at_risk", "safe", "unknown"]
STATUS_WORDS: dict[Status, str] = {
    "short": "certainly short",
    "at_risk": "at risk",
    "safe": "safe",
    "unknown": "not judged",
}
_MOST_DRIVERS = 5
_ROUNDING = 1e-7  # units per car


class CapacityDriver(TypedDict):
    line: str
    units_per_point: Annotated[float, "If the line rises by one percentage point in every slice."]


class CapacityCheck(TypedDict):
    """One capacity in one period, against the need of all markets together."""

    part: Annotated[str, "Or the group, or the supplier."]
    is_group: bool
    period: str | None
    capacity: float
    unit: Unit
    status: Annotated[
        Status,
        "`safe`: no mix needs more. `short`: every mix does. `at_risk`: neither is proven. "
        "`unknown`: see `note`.",
    ]
    proven: Annotated[bool, "The status is final. At risk then means that mixes go either way."]
    basis: StatedBasis
    min_units: float | None
    max_units: float | None
    estimate_units: float | None
    short_at_least: Annotated[float | None, "Units that every mix lacks."]
    short_at_most: Annotated[float | None, "No mix lacks more."]
    spare: Annotated[float | None, "Units that every mix leaves."]
    drivers: Annotated[
        list[CapacityDriver] | None,
        "Of the minimum if it is short, else of the maximum. Null if the run did not find them.",
    ]
    note: str
    assumptions: Assumptions


def capacity_checks(report: RangesReport) -> list[CapacityCheck]:
    """The short ones first, and within each status the tightest."""
    if not report.capacities:
        return []
    judge = _Judge(report)
    checks = [judge.check(each, period) for each, period in _in_each_period(report)]
    return sorted(checks, key=_urgency)


def tally(checks: Sequence[CapacityCheck]) -> dict[Status, int]:
    counts = Counter(each["status"] for each in checks)
    return {status: counts[status] for status in STATUS_WORDS}


def tally_text(checks: Sequence[CapacityCheck]) -> str:
    counts = tally(checks).items()
    return ", ".join(f"{count:,} {STATUS_WORDS[status]}" for status, count in counts if count)


def margin_text(check: CapacityCheck) -> str:
    least, most, spare = (
        _units(check[key] or 0.0)  # type: ignore[literal-required]
        for key in ("short_at_least", "short_at_most", "spare")
    )
    return {
        "short": f"{least} short" if least == most else f"{least} to {most} short",
        "at_risk": f"up to {most} short",
        "safe": f"{spare} to spare",
        "unknown": "",
    }[check["status"]]


def drivers_text(check: CapacityCheck) -> str:
    slopes = ((each["line"], each["units_per_point"]) for each in check["drivers"] or ())
    return ", ".join(f"{line} {'+' if by > 0 else '-'}{_units(abs(by))}" for line, by in slopes)


def _units(amount: float) -> str:
    return f"{amount:,.0f}" if amount >= 10 else f"{amount:.2g}"


def _urgency(check: CapacityCheck) -> tuple[int, float]:
    need = check["min_units" if check["status"] == "short" else "max_units"] or 0.0
    return list(STATUS_WORDS).index(check["status"]), -need / max(check["capacity"], 1e-9)


def _in_each_period(report: RangesReport) -> Iterator[tuple[Capacity, str | None]]:
    periods = dict.fromkeys(each.period for each in report.counted)
    own = {(each.name, each.period.casefold()) for each in report.capacities if each.period}
    for each in report.capacities:
        for period in [each.period] if each.period else periods:
            if each.period or (each.name, (period or "").casefold()) not in own:
                yield each, period


class _Judge:
    def __init__(self, report: RangesReport) -> None:
        self._report = report
        subjects = [part.name for part in report.parts] + [group.name for group in report.groups]
        self._positions = {name: at for at, name in reversed(list(enumerate(subjects)))}
        self._figures = [figures_in(report, each) for each in report.slices]
        self._results = [
            [{row.range.part: row for row in rows} for rows in (each.parts, each.groups)]
            for each in report.slices
        ]
        self._periods: dict[str | None, tuple[list[int], bool]] = {}

    def check(self, capacity: Capacity, period: str | None) -> CapacityCheck:
        report, position = self._report, self._positions.get(capacity.name)
        if period not in self._periods:
            self._periods[period] = _slices_in(period, report.slices)
        places, is_whole = self._periods[period]
        is_group = position is not None and position >= len(report.parts)
        check = _unjudged(capacity, period, is_group)
        slices = [report.slices[at] for at in places]
        if position is None:
            return check | {"note": "The run has no part, group or supplier of this name."}
        if not slices:
            return check | {"note": "No slice of the forecast lies within this period."}
        if any(each.volume is None for each in slices):
            return check | {"note": "The forecast needs a volume for each slice of this period."}
        if error := next((each.error for each in slices if each.error), ""):
            return check | {"note": f"A slice of this period has no ranges. {error}"}
        results = [self._results[at][is_group].get(capacity.name) for at in places]
        figures = [
            self._figures[at](position, r, None) for at, r in zip(places, results, strict=True)
        ]
        volumes = [each.volume or 0.0 for each in slices]
        check = _judged(check, figures, volumes)
        check["drivers"] = _drivers(
            results, volumes, "min" if check["status"] == "short" else "max"
        )
        if not is_whole:
            check["note"] = "The forecast covers only part of this period."
            if check["status"] == "safe":
                check |= {"status": "unknown", "spare": None}
            check["proven"] &= check["status"] == "short"
            check["short_at_most"] = (
                check["short_at_most"] if check["status"] != "unknown" else None
            )
        return check


def _unjudged(capacity: Capacity, period: str | None, is_group: bool) -> CapacityCheck:
    return {
        "part": capacity.name,
        "is_group": is_group,
        "period": period,
        "capacity": capacity.units,
        "unit": "",
        "status": "unknown",
        "proven": False,
        "basis": "forecast",
        "min_units": None,
        "max_units": None,
        "estimate_units": None,
        "short_at_least": None,
        "short_at_most": None,
        "spare": None,
        "drivers": None,
        "note": "",
        "assumptions": [],
    }


def _judged(check: CapacityCheck, figures: list[Figures], volumes: list[float]) -> CapacityCheck:
    """The slices are independent, so the ends of their ranges add up."""

    def total(key: Literal["min", "max", "min_bound", "max_bound", "estimate"]) -> float | None:
        values = [each[key] for each in figures]
        if None in values:
            return None
        return round(
            sum((value or 0) * cars for value, cars in zip(values, volumes, strict=True)), 6
        )

    low, high = total("min_bound") or 0.0, total("max_bound") or 0.0
    units, basis = check["capacity"], weakest(each["basis"] for each in figures)
    limit = units + _ROUNDING * sum(volumes)
    status: Status = "short" if low > limit else "at_risk" if high > limit else "safe"
    least, most = total("min"), total("max")
    goes_either_way = least is not None and most is not None and least <= limit < most
    proven = basis in SETTLED and (status != "at_risk" or goes_either_way)
    return check | {
        "status": status,
        "proven": proven,
        "basis": basis,
        "unit": figures[0]["unit"],
        "min_units": low,
        "max_units": high,
        "estimate_units": total("estimate"),
        "short_at_least": round(low - units, 6) if status == "short" else 0.0,
        "short_at_most": 0.0 if status == "safe" else round(high - units, 6),
        "spare": max(0.0, round(units - high, 6)),
        "note": "" if proven else "The ranges behind this are not finished.",
        "assumptions": list(dict.fromkeys(a for each in figures for a in each["assumptions"])),
    }


def _drivers(
    results: Sequence[PartResult | None], volumes: Sequence[float], end: str
) -> list[CapacityDriver] | None:
    units: dict[str, float] = {}
    for result, cars in zip(results, volumes, strict=True):
        if not (result and result.drivers):
            return None
        for each in getattr(result.drivers, end):
            units[each.line] = units.get(each.line, 0.0) + each.slope * cars / 100
    steepest = sorted(units.items(), key=lambda each: -abs(each[1]))[:_MOST_DRIVERS]
    return [{"line": line, "units_per_point": round(size, 6)} for line, size in steepest if size]


def _slices_in(period: str | None, slices: Sequence[RangedSlice]) -> tuple[list[int], bool]:
    """The slices that lie within the period, with no car twice, and whether they fill it."""
    span, spans = period_span(period), [period_span(each.period) for each in slices]

    def is_inside(at: int) -> bool:
        if span and (own := spans[at]):
            return span.first <= own.first and own.last <= span.last
        return (slices[at].period or "").casefold() == (period or "").casefold()

    inside = [at for at in range(len(slices)) if is_inside(at)]
    counted = counted_once((slices[at].market, slices[at].period) for at in inside)
    inside = [at for at in inside if (slices[at].market, slices[at].period) in counted]
    if span is None:
        return inside, True
    markets = {
        each.market
        for each, own in zip(slices, spans, strict=True)
        if own and own.first <= span.last and span.first <= own.last
    }
    markets = {market for market, _ in counted_once((each, None) for each in markets)}
    return inside, all(
        Span.merged(own for at in inside if slices[at].market == market and (own := spans[at]))
        == [span]
        for market in markets
    )

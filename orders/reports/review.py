"""A forecast against the orders that came, as JSON and as a spreadsheet."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, TypedDict

from forecasting.reports import slice_name
from forecasting.reports.bounds import Assumptions, Place, StatedBasis
from forecasting.reports.layout import about, columns, record_table
from sheets import write_tables
from solver.engine.model.units import unit_key
from solver.jobs import ReviewedSlice
from solver.jobs.review import ReviewedLine, ReviewedPart

_SHEETS = {
    "parts": columns(
        ("text", "market period part unit"),
        ("number", "actual min_bound max_bound estimate estimate_error"),
        ("text", "held exact basis"),
    ),
    "rates": columns(("text", "market period option"), ("percent", "low high actual error")),
}


class RateAgainstActual(TypedDict):
    option: str
    low: Annotated[float, "The forecast. For a single rate, `high` is the same."]
    high: float
    actual: Annotated[float | None, "Null if the orders do not cover its options."]
    error: Annotated[float | None, "How far the forecast was above the actual rate."]


class PartAgainstActual(TypedDict):
    """In units per car."""

    part: str
    unit: str
    actual: float
    min_bound: float
    max_bound: float
    exact: bool
    held: Annotated[bool | None, "Null if a limit came before that was proven either way."]
    estimate: float | None
    estimate_error: float | None


class SliceAgainstActuals(Place):
    orders: int
    basis: StatedBasis
    assumptions: Assumptions
    rate_error: Annotated[float | None, "The mean of the rates' errors, without their signs."]
    held: Annotated[int, "Parts whose range is proven to hold what the orders needed."]
    uncovered_parts: Annotated[int, "Parts that depend on options which the orders do not cover."]
    estimate_error: Annotated[
        float | None,
        "Σ |estimate - actual| / Σ actual. With several units of measure, it is found for each, "
        "and they count by their numbers of parts.",
    ]
    error_needed: Annotated[
        float | None,
        "A forecast error setting, in whole percent as a share, at which nine parts in ten are "
        "proven to hold. Null if none up to 100% is.",
    ]
    error_needed_bound: Annotated[
        float | None, "No lower setting is enough. Null if not even 100% is."
    ]
    finished: bool
    text: str
    rates: list[RateAgainstActual]
    parts: list[PartAgainstActual]


class ReviewResult(TypedDict):
    slices: list[SliceAgainstActuals]


def review_json(slices: Sequence[ReviewedSlice]) -> ReviewResult:
    return {"slices": [_slice(each) for each in slices]}


def review_file(result: ReviewResult, inputs: Mapping[str, str], extension: str) -> bytes:
    """A CSV file holds the parts alone, or the rates if there are no parts."""
    slices: Sequence[Mapping[str, Any]] = result["slices"]
    tables = [
        record_table(f"{key.capitalize()} against actuals", layout, records)
        for key, layout in _SHEETS.items()
        if (records := [{**each, **row} for each in slices for row in each[key]])
    ]
    notes = about("forecast against actuals", inputs)
    for each in slices:
        name = slice_name(each["market"], each["period"]) or "In short"
        notes[name] = " ".join([each["text"], *each["assumptions"]])
    return write_tables(tables, extension, notes)


def _slice(reviewed: ReviewedSlice) -> SliceAgainstActuals:
    rates, parts = [*map(_rate, reviewed.lines)], [*map(_part, reviewed.parts)]
    errors = [abs(each["error"]) for each in rates if each["error"] is not None]
    found: SliceAgainstActuals = {
        "market": reviewed.market,
        "period": reviewed.period,
        "orders": reviewed.orders,
        "basis": reviewed.basis,
        "assumptions": list(reviewed.assumptions),
        "rate_error": sum(errors) / len(errors) if errors else None,
        "held": sum(each["held"] is True for each in parts),
        "uncovered_parts": reviewed.uncovered_parts,
        "estimate_error": _estimate_error(parts),
        "error_needed": reviewed.error_needed,
        "error_needed_bound": reviewed.error_needed_bound,
        "finished": reviewed.finished,
        "text": "",
        "rates": rates,
        "parts": parts,
    }
    found["text"] = " ".join(_sentences(found))
    return found


def _estimate_error(parts: Sequence[PartAgainstActual]) -> float | None:
    """Needs in different units are never added, or a part in grams would outweigh all others."""
    by_unit: dict[str, list[tuple[float, float]]] = {}
    for each in parts:
        if (miss := each["estimate_error"]) is None:
            return None
        by_unit.setdefault(unit_key(each["unit"]), []).append((abs(miss), abs(each["actual"])))
    errors = [
        (len(pairs), sum(miss for miss, _ in pairs) / needed)
        for pairs in by_unit.values()
        if (needed := sum(actual for _, actual in pairs))
    ]
    counted = sum(count for count, _ in errors)
    return sum(count * error for count, error in errors) / counted if errors else None


def _rate(line: ReviewedLine) -> RateAgainstActual:
    actual = line.actual
    error = None if actual is None else min(max(actual, line.low), line.high) - actual
    return {
        "option": line.label,
        "low": line.low,
        "high": line.high,
        "actual": actual,
        "error": error,
    }


def _part(part: ReviewedPart) -> PartAgainstActual:
    return {
        "part": part.range.part,
        "unit": part.unit,
        "actual": part.actual,
        "min_bound": part.range.min_bound,
        "max_bound": part.range.max_bound,
        "exact": part.range.exact,
        "held": part.held,
        "estimate": part.estimate,
        "estimate_error": None if part.estimate is None else part.estimate - part.actual,
    }


def _sentences(found: SliceAgainstActuals) -> Iterator[str]:
    if (error := found["rate_error"]) is not None:
        yield (
            f"Against {found['orders']:,} orders, the rates were off by "
            f"{100 * error:.1f} percentage points on average."
        )
    if parts := found["parts"]:
        undecided = sum(each["held"] is None for each in parts)
        rest = f", and {undecided:,} are not decided" if undecided else ""
        yield f"{found['held']:,} of {len(parts):,} ranges held{rest}."
        if found["estimate_error"] is not None:
            yield f"The estimates were {found['estimate_error']:.1%} off, weighted by need."
        yield _error_needed(found["error_needed_bound"], found["error_needed"])
    if uncovered := found["uncovered_parts"]:
        yield f"Parts left out, as the orders do not cover their options: {uncovered:,}."


def _error_needed(least: float | None, enough: float | None) -> str:
    if least is None:
        return "Not even a forecast error of 100% would have held nine parts in ten."
    if enough == 0:
        return "Nine parts in ten held with no forecast error allowed."
    setting = f"{least:.0%}"
    if enough != least:
        upper = "or more" if enough is None else f"to {enough:.0%}"
        setting = f"{setting} {upper}; a limit came before it was pinned down"
    return f"Nine parts in ten would have held at a forecast error of {setting}."

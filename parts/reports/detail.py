"""One part in detail, as JSON and as a spreadsheet."""

from collections.abc import Mapping
from typing import Annotated, Any, TypedDict

from forecasting.reports import mix_json
from forecasting.reports.bounds import BASIS_LEGEND, Bounds, bounds_json
from forecasting.reports.check_json import Car
from forecasting.reports.layout import Record, about, columns, record_table
from sheets import write_tables
from solver import engine
from solver.engine import TRUE, Settings
from solver.engine.results import Verdict
from solver.jobs import PartDetail, PartResult, RangedSlice, SliceProblem

from .premise import premise
from .ranges_json import CheckBehind, Premise
from .records import RangeOfPart, figures_json, without_error_columns

_SHEETS = {
    "Range": columns(
        ("text", "market period part unit exact wide repaired"),
        ("number", "min max min_bound max_bound estimate practice_low practice_high"),
        ("number", "min_without_error max_without_error"),
        ("integer", "volume min_units max_units"),
        ("text", "basis assumptions estimate_method assumes"),
    ),
    "Condition codes": columns(("text", "condition"), ("number", "quantity")),
    "Drivers": columns(("text", "end line"), ("number", "slope")),
    "Mixes": columns(("text", "end"), ("percent", "share"), ("text", "options basis")),
    "Worth finding out": columns(
        ("text", "formula"), ("percent", "swing min_bound max_bound history"), ("text", "basis")
    ),
}


class Code(TypedDict):
    condition: Annotated[str, "Empty for every car."]
    quantity: float


class Driver(TypedDict):
    line: str
    slope: Annotated[float, "How far this end moves when the line rises by 1."]


class Evidence(TypedDict):
    mix: list[Car]
    drivers: list[Driver]


class BothEnds(TypedDict):
    min: Evidence
    max: Evidence


class Suggestion(Bounds):
    """A rate worth finding out. The bounds are the interval that the forecast allows it."""

    formula: str
    option: Annotated[str, "The same as `formula`."]
    swing: Annotated[float, "How far the rate differs between the mixes at the two ends."]
    history: Annotated[float | None, "Its rate in past orders, reweighted to the forecast."]


class PartInDetail(CheckBehind, RangeOfPart):
    oracle: str
    assumes: Premise
    finished: Annotated[bool, "No limit cut it short."]
    conditions: list[Code]
    evidence: Annotated[BothEnds, "Its lists are empty where no mix is known."]
    at_min: Annotated[Evidence | None, "The same as `evidence.min`, or null."]
    at_max: Annotated[Evidence | None, "The same as `evidence.max`, or null."]
    suggestions: list[Suggestion]


def part_json(
    problem: SliceProblem,
    position: int,
    detail: PartDetail,
    verdict: Verdict,
    oracle: str,
    wide_share: float = 0.2,
    settings: Settings = Settings(),  # noqa: B008 (immutable)
) -> PartInDetail:
    found, given, part = detail.range, problem.given, problem.subject(position)
    assumed = *problem.assumptions, *problem.row_assumptions(position)
    behind = RangedSlice(given, verdict=verdict, basis=found.basis)
    result = PartResult(
        found,
        detail.estimate,
        detail.practice,
        estimate_method=detail.estimate_method,
        without_error=detail.without_error,
    )
    at_min, at_max = _evidence(found.min_evidence), _evidence(found.max_evidence)
    return {
        "oracle": oracle,
        "assumes": premise(settings, [found.basis]),
        "market": given.market,
        "period": given.period,
        "volume": given.volume,
        "verdict": verdict,
        "repaired": behind.repaired,
        "provisional": behind.provisional,
        "finished": bool(found.finished and detail.finished),
        "part": part.name,
        "description": part.description,
        "supplier": part.supplier,
        **figures_json(result, given.volume, wide_share, part.unit, assumed),
        "conditions": [
            {
                "condition": "" if code.formula == TRUE else str(code.formula),
                "quantity": code.quantity,
            }
            for code in part.conditions
        ],
        "evidence": {"min": at_min, "max": at_max},
        "at_min": at_min if found.min_evidence else None,
        "at_max": at_max if found.max_evidence else None,
        "suggestions": [
            {
                "formula": str(each.formula),
                "option": str(each.formula),
                "swing": each.swing,
                "history": each.history,
                **bounds_json(each.allowed),
            }
            for each in detail.suggestions
        ],
    }


def part_file(
    study: PartInDetail, extension: str, inputs: Mapping[str, str], settings: Settings
) -> bytes:
    def at_both_ends(key: str) -> list[Record]:
        ends: Mapping[str, Any] = study["evidence"]
        return [
            {"end": end, "basis": study["basis"], **row}
            for end, evidence in ends.items()
            for row in evidence[key]
        ]

    contents: tuple[Any, ...] = (
        [{**study, **without_error_columns(study)}],
        study["conditions"],
        at_both_ends("drivers"),
        at_both_ends("mix"),
        study["suggestions"],
    )
    tables = [
        record_table(name, layout, records)
        for (name, layout), records in zip(_SHEETS.items(), contents, strict=True)
    ]
    return write_tables(tables, extension, about("part range", inputs, settings) | BASIS_LEGEND)


def _evidence(evidence: engine.Evidence | None) -> Evidence:
    if evidence is None:
        return {"mix": [], "drivers": []}
    return {
        "mix": mix_json(evidence.mix),
        "drivers": [{"line": each.line, "slope": each.slope} for each in evidence.drivers],
    }

"""A check as JSON."""

from typing import Annotated, NotRequired, TypedDict

from solver.engine import ForecastLine, Mix
from solver.engine.results import Verdict
from solver.engine.settings import Space
from solver.jobs import CheckedSlice

from .bounds import Assumptions, Place
from .check import CheckReport, source_spreads
from .repairs import Effects, RepairOnOffer, effects, offers_json
from .sentences import shortfall_sentence, verdict_sentence


class Car(TypedDict):
    share: float
    options: list[str]


class Conflict(TypedDict):
    text: str
    options: list[str]
    rules: list[str]
    families: list[str]
    severity: Annotated[float, "Proven: at least one of its lines must move this far."]
    minimal: Annotated[bool, "Every member was shown to be needed."]


class Cost(TypedDict):
    """Of buying stock for the forecast as it stands, in shares of the planned volume."""

    text: str
    buildable: Annotated[float, "Reached by a mix that stays within the stock."]
    buildable_bound: Annotated[float, "Proven: no mix builds more."]
    unused: dict[str, float]


class SourceSpread(TypedDict):
    option: str
    consensus: float | None
    spread: float
    rates: Annotated[dict[str, float | None], "By source."]


class Outcome(TypedDict):
    verdict: Verdict
    text: Annotated[str, "The verdict as a sentence."]
    distance: Annotated[float | None, "Of the repair, so an upper bound on the least distance."]
    lower_bound: Annotated[float, "Proven."]
    scale: Annotated[float, "The sum of the shares; 1 in the hull."]
    finished: Annotated[bool, "The verdict is decided, and the bounds are within the gap."]
    iterations: int
    seconds: float
    error: str | None
    assumptions: Assumptions


class SliceOfCheck(Place, Outcome, Effects):
    rates: Annotated[dict[str, float], "The repaired forecast."]
    mix: list[Car]
    conflicts: list[Conflict]
    cost: Cost | None
    sources: Annotated[list[SourceSpread], "Empty unless the forecast has several."]
    repairs: NotRequired[
        Annotated[list[RepairOnOffer], "On the command line, with `--compare` or `--rounded`."]
    ]


class CheckResult(TypedDict):
    oracle: str
    space: Space
    slices: list[SliceOfCheck]


def check_json(report: CheckReport) -> CheckResult:
    slices: list[SliceOfCheck] = [
        {
            "market": checked.slice.market,
            "period": checked.slice.period,
            **outcome_json(report, checked),
            **effects(_solved_lines(checked), checked.result, report.settings.repair),
            "rates": {line.label: rate for line, rate in checked.rated_lines},
            "mix": mix_json(checked.result.mix if checked.result else None),
            "conflicts": conflicts_json(checked),
            "cost": cost_json(checked),
            "sources": _sources(checked),
        }
        for checked in report.slices
    ]
    for shown, checked in zip(slices, report.slices, strict=True):
        if checked.offers:
            shown["repairs"] = offers_json(checked)
    return {"oracle": report.oracle, "space": report.settings.space, "slices": slices}


def _solved_lines(checked: CheckedSlice) -> list[ForecastLine]:
    return [line for line, _ in checked.rated_lines]


def mix_json(mix: Mix | None) -> list[Car]:
    return [{"share": share, "options": options} for share, options in mix or ()]


def outcome_json(report: CheckReport, checked: CheckedSlice) -> Outcome:
    result = checked.result
    return {
        "verdict": checked.verdict,
        "text": verdict_sentence(checked, report.settings),
        "distance": result.distance if result else None,
        "lower_bound": result.lower_bound if result else 0.0,
        "scale": result.scale if result else 1.0,
        "finished": bool(result and result.finished),
        "iterations": result.iterations if result else 0,
        "seconds": result.seconds if result else 0.0,
        "error": checked.error or None,
        "assumptions": list(checked.slice.occasion.rule_assumptions(report.rules)),
    }


def conflicts_json(checked: CheckedSlice) -> list[Conflict]:
    return [
        {
            "text": conflict.text,
            "options": list(conflict.lines),
            "rules": list(conflict.rules),
            "families": list(conflict.families),
            "severity": conflict.severity,
            "minimal": conflict.minimal,
        }
        for conflict in checked.conflicts
    ]


def cost_json(checked: CheckedSlice) -> Cost | None:
    if (shortfall := checked.shortfall) is None:
        return None
    return {
        "text": shortfall_sentence(shortfall, checked.slice.volume),
        "buildable": shortfall.buildable,
        "buildable_bound": shortfall.buildable_bound,
        "unused": shortfall.unused,
    }


def _sources(checked: CheckedSlice) -> list[SourceSpread]:
    # Without a result, the sources may be the very thing that could not be merged.
    return [
        {
            "option": each.label,
            "consensus": each.consensus.rate,
            "spread": each.spread,
            "rates": {source: line.rate for source, line in each.by_source.items()},
        }
        for each in (source_spreads(checked.slice) if checked.result else [])
    ]

"""What a repair does to a forecast, in figures and in words."""

import math
from collections.abc import Sequence
from typing import Annotated, TypedDict

from sheets.report import listed
from solver.engine import CheckResult, Culprit, ForecastLine
from solver.engine.results import NOTHING
from solver.engine.settings import Repair
from solver.jobs import CheckedSlice, SliceProblem

VISIBLE_MOVE = 5e-5  # shows as 0.01 points
REPAIR_AIMS: dict[str, str] = {
    "nearest": "Many rates move a little each.",
    "proportional": "Each rate moves in proportion to its size.",
    "targeted": "Few rates move, by the least in total.",
}
_MOST_CULPRITS_NAMED = 3


class LoneCause(TypedDict):
    """A line that alone explains the inconsistency."""

    line: str
    low: Annotated[float, "With any rate from `low` to `high`, the forecast can be built."]
    high: float
    exactly: Annotated[bool, "Otherwise the other lines are met only to within the tolerance."]


class Effects(TypedDict):
    repair: Repair
    changed: Annotated[int, "Rates that move by 0.005 percentage points or more."]
    biggest_change: float
    biggest_line: str | None
    cut_to_zero: list[str]
    raised_from_zero: list[str]
    culprits: Annotated[list[LoneCause], "Only the targeted repair looks for them."]


class RepairOnOffer(Effects):
    distance: Annotated[float | None, "In this repair's own measure."]
    lower_bound: Annotated[float, "Proven."]
    finished: bool
    rates: dict[str, float]
    rounded_rates: Annotated[
        dict[str, float | None] | None, "In steps of 0.1%. Null unless they were found."
    ]


def change_of(line: ForecastLine, rate: float) -> float:
    """How far the rate lies above the line's interval, or below it."""
    low, high = line.interval
    return rate - min(max(rate, low), high)


def effects(lines: Sequence[ForecastLine], result: CheckResult | None, repair: Repair) -> Effects:
    rated = list(zip(lines, result.rates, strict=True)) if result and result.rates else []
    moves = [(change_of(line, rate), line.label) for line, rate in rated]
    moves = [each for each in moves if abs(each[0]) >= VISIBLE_MOVE]
    biggest = max(moves, key=lambda each: round(abs(each[0]), 7), default=(0.0, None))
    is_repaired = result and result.verdict != "consistent"
    rated = rated if is_repaired else []
    return {
        "repair": repair,
        "changed": len(moves),
        "biggest_change": biggest[0],
        "biggest_line": biggest[1],
        "cut_to_zero": [line.label for line, rate in rated if rate <= NOTHING < line.interval[0]],
        "raised_from_zero": [
            line.label for line, rate in rated if line.interval[1] == 0 and rate > NOTHING
        ],
        "culprits": [
            {"line": each.line, "low": each.low, "high": each.high, "exactly": each.exactly}
            for each in (result.culprits if result else ())
        ],
    }


def offers_json(checked: CheckedSlice) -> list[RepairOnOffer]:
    lines = SliceProblem(checked.slice).lines if checked.offers else ()
    return [
        {
            **effects(lines, result, result.repair),
            "distance": result.distance,
            "lower_bound": result.lower_bound,
            "finished": result.finished,
            "rates": {line.label: rate for line, rate in zip(lines, result.rates, strict=True)},
            "rounded_rates": {line.label: line.rate for line in rounded} if rounded else None,
        }
        for result, rounded in ((each.result, each.rounded) for each in checked.offers)
    ]


def zeros_sentence(lines: Sequence[ForecastLine], result: CheckResult) -> str:
    """Where the proportional repair could not keep its two conditions. Otherwise it is empty."""
    if result.repair != "proportional" or not result.rates:
        return ""
    rated = [each for each in zip(lines, result.rates, strict=True) if not each[0].locked]
    cut = [
        line.label for line, rate in rated if rate <= NOTHING < line.interval[0] and not line.within
    ]
    raised = effects(lines, result, result.repair)["raised_from_zero"]
    if not result.finished:
        return f"It stopped before it could keep {listed(cut)} above 0%." if cut else ""
    sentences = [
        raised
        and f"It had to raise {listed(raised)} from 0%, as the rules and the locks do not let "
        "every such rate stay there.",
        cut
        and f"It had to cut {listed(cut)} to 0%, as no buildable car has "
        f"{'it' if len(cut) == 1 else 'them'} while the locks and the rates at 0% hold.",
    ]
    return " ".join(each for each in sentences if isinstance(each, str))


def culprit_sentence(culprits: Sequence[Culprit]) -> str:
    if not culprits:
        return ""
    choices = ", or ".join(
        f"{each.line} at {_interval(each)}" for each in culprits[:_MOST_CULPRITS_NAMED]
    )
    opening = "One line alone explains it"
    if len(culprits) > 1:
        opening = f"Any one of {listed(each.line for each in culprits)} alone explains it"
    closely = "" if culprits[0].exactly else " to within the tolerance"
    return f"{opening}: with {choices}, the forecast can be built{closely}."


def _interval(culprit: Culprit) -> str:
    """Rounded inward, so that every rate shown will do."""
    low, high = (
        math.ceil(culprit.low * 1e4 - 0.01) / 100,
        math.floor(culprit.high * 1e4 + 0.01) / 100,
    )
    if low < high:
        return f"{low:g}% to {high:g}%"
    middle = low if low == high else round(50 * (culprit.low + culprit.high), 4)
    return f"{middle:g}%"

"""A check's outcome in plain words."""

import math

from solver.engine import CheckResult, Settings, Shortfall
from solver.engine.results import EXACT
from solver.jobs import CheckedSlice

from .repairs import VISIBLE_MOVE, culprit_sentence, zeros_sentence

_FIRST_VERDICTS = {
    "consistent": "This forecast can be built.",
    "within_tolerance": "This forecast can be built to within the tolerance.",
    "inconsistent": "This forecast cannot be built.",
}


def slice_name(market: str | None, period: str | None) -> str:
    return " · ".join(name for name in (market, period) if name)


def verdict_sentence(checked: CheckedSlice, settings: Settings) -> str:
    result = checked.result
    if result is None and checked.verdict != "undecided":
        return f"{_FIRST_VERDICTS[checked.verdict]} {checked.error}".strip()
    if result is None:
        return checked.error or "The check stopped before it had anything to report."
    match result.verdict:
        case "consistent":
            sentence = "This forecast can be built: a mix of buildable cars meets every rate."
        case "within_tolerance":
            sentence = (
                "This forecast can be built to within the tolerance: a mix of buildable cars "
                f"misses no rate by more than {_points(settings.tolerance)}."
            )
        case "inconsistent":
            sentence = f"This forecast cannot be built. {_repair_sentence(checked, result)}"
        case _:
            sentence = "The check stopped before it could tell whether this forecast can be built."
    if result.verdict == "undecided" or (result.verdict == "inconsistent" and not result.finished):
        sentence += f" {_bounds_sentence(result)}"
    if result.mix is not None and abs(result.scale - 1) > EXACT:
        sentence += f" The mix adds up to {result.scale * 100:.6g}% of the planned volume."
    lines = [line for line, _ in checked.rated_lines]
    more = zeros_sentence(lines, result), culprit_sentence(result.culprits)
    return " ".join(filter(None, (sentence, *more)))


def shortfall_sentence(shortfall: Shortfall, volume: float | None) -> str:
    least, most = (
        max(0.0, 1 - share) for share in (shortfall.buildable_bound, shortfall.buildable)
    )
    opening = "If stock were bought for this forecast as it stands,"
    if most <= EXACT:
        left = ", but some stock would be left over" if shortfall.unused else ""
        return f"{opening} every planned car could be built{left}."
    ends = [f"{lost * volume:,.0f}" if volume else f"{lost * 100:.3g}%" for lost in (least, most)]
    lost = ends[0] if ends[0] == ends[1] else f"between {ends[0]} and {ends[1]}"
    planned = f"{volume:,.0f} planned" if volume else "planned"
    return f"{opening} {lost} of the {planned} cars could not be built."


def _repair_sentence(checked: CheckedSlice, result: CheckResult) -> str:
    moves = [
        (max(line.interval[0] - rate, rate - line.interval[1]), line.label)
        for line, rate in checked.rated_lines
    ]
    # Moves too small to show as 0.01 points are not worth an analyst's count.
    moved = [move for move in moves if move[0] >= VISIBLE_MOVE] or [
        move for move in moves if move[0] > 0
    ]
    if not moved:
        return "No repair was found before the check stopped."
    size, label = max(moved, key=lambda move: round(move[0], 7))
    repair = "The nearest buildable forecast"
    if result.repair != "nearest" or not result.finished:
        repair = f"The {result.repair} repair" if result.finished else "The best repair found"
    if len(moved) == 1:
        return f"{repair} moves {label} by {_points(size)}."
    return (
        f"{repair} changes {len(moved):,} of {len(moves):,} rates; "
        f"{label} moves most, by {_points(size)}."
    )


def _bounds_sentence(result: CheckResult) -> str:
    # Rounded outward, so that the printed bounds are still bounds.
    lower = math.floor(result.lower_bound * 1e6) / 1e6
    opening = "Its distance from the nearest buildable forecast is"
    if result.repair != "nearest":
        opening = f"In the measure of the {result.repair} repair, its least distance is"
    if result.distance is None:
        return f"{opening} at least {lower:.6f}."
    return f"{opening} between {lower:.6f} and {math.ceil(result.distance * 1e6) / 1e6:.6f}."


def _points(share: float) -> str:
    size = f"{share * 100:.3g}"
    return f"{size} percentage point{'' if size == '1' else 's'}"

"""The one sentence that says what ranges assume about the forecast."""

from collections.abc import Iterable

from solver.engine import Settings
from solver.jobs.results import OVER_A_REPAIR


def premise(settings: Settings, bases: Iterable[str]) -> str:
    """`bases` are those of the slices whose ranges are shown."""
    repaired = {basis in OVER_A_REPAIR for basis in bases}
    forecast = "the forecast"
    if repaired == {True}:
        forecast = f"the forecast's {settings.repair} repair"
    elif True in repaired:
        forecast = f"the forecast, or of its {settings.repair} repair where it needs one,"
    if settings.error:
        room = 30 * settings.error
        claim = (
            f"is off by at most {100 * settings.error:g}% (a rate of 30% may be {30 - room:g}% "
            f"to {30 + room:g}%, and one of 70% may be {70 - room:g}% to {70 + room:g}%), "
            "that locks and intervals hold,"
        )
    else:
        claim = "comes true exactly, or within its interval,"
    rules = "every car keeps the rules"
    return f"These ranges assume that each rate of {forecast} {claim} and that {rules}."


def premises_of_sides(before: str, after: str) -> dict[str, str]:
    """For a comparison. A result of version 1.0.0 does not say what it assumes."""
    sides = {"The side before": before, "The side after": after}
    sides = {"Both sides": before} if before == after else sides
    return {side: sentence for side, sentence in sides.items() if sentence}

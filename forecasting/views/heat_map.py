"""The verdicts of a check, laid out by market and period."""

from typing import Any

from solver.engine.results import EXACT
from solver.models import RunSlice

from ..models import Check, slice_label
from .common import sentences_of
from .standings import OUTCOMES, outcome


def is_exact(row: RunSlice) -> bool:
    """Whether the bounds on the distance have met, to the six digits that pages show."""
    if row.distance is None or row.lower_bound is None:
        return False
    return row.distance - row.lower_bound <= EXACT * (1 + 1e-9)


def heat_map(check: Check, rows: list[RunSlice]) -> dict[str, Any]:
    worst = max((row.distance or 0 for row in rows if row.verdict == "inconsistent"), default=0)

    def cell(row: RunSlice) -> dict[str, Any]:
        words, tone = OUTCOMES[outcome(row)]
        heated = row.verdict == "inconsistent" and worst > 0
        return {
            "row": row,
            "label": slice_label(row.market, row.period),
            "url": check.slice_url(row.position),
            "words": words,
            "tone": tone,
            "exact": is_exact(row),
            "heat": round(100 * (row.distance or 0) / worst) if heated else 0,
        }

    cells = {(row.market, row.period): cell(row) for row in rows}
    markets, periods = (list(dict.fromkeys(key[side] for key in cells)) for side in (0, 1))
    if any([period for name, period in cells if name == market] != periods for market in markets):
        periods.sort()  # markets cover different periods, so the file's order says nothing
    troubled = [each for each in cells.values() if each["row"].error or each["heat"]]
    troubled.sort(key=lambda each: (not each["row"].error, -each["heat"]))
    return {
        "periods": periods,
        "markets": [(name, [cells.get((name, period)) for period in periods]) for name in markets],
        "troubled": troubled,
        "assumptions": sentences_of(row.assumptions for row in rows),
    }

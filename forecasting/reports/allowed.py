"""The rates that the rest of a forecast allows, as JSON and as a spreadsheet."""

from collections.abc import Mapping, Sequence
from typing import Annotated

from sheets import write_tables
from solver.engine import Formula, Settings
from solver.jobs import AllowedRange, SliceProblem

from .bounds import BASIS_LEGEND, Assumptions, Bounds, Place, bounds_json
from .layout import about, columns, record_table

_COLUMNS = columns(
    ("text", "market period formula"),
    ("percent", "forecast min max min_bound max_bound"),
    ("text", "exact repaired basis assumptions"),
)


class AllowedResult(Place, Bounds):
    formula: str
    option: Annotated[str, "The same formula, as an edit of a version takes it."]
    forecast: Annotated[float | None, "The rate that the forecast itself gives it."]
    repaired: Annotated[bool, "The rest of the forecast had to be repaired first."]
    finished: Annotated[bool, "No limit cut it short."]
    assumptions: Assumptions


def allowed_json(problem: SliceProblem, formula: Formula, allowed: AllowedRange) -> AllowedResult:
    given = problem.given
    own = (line.rate for line in problem.lines if line.key == (formula, None))
    return {
        "market": given.market,
        "period": given.period,
        "formula": formula.code or str(formula),
        "option": str(formula),
        "forecast": next(own, None),
        **bounds_json(allowed.range),
        "repaired": allowed.repaired,
        "finished": bool(allowed.range.finished),
        "assumptions": list(problem.assumptions),
    }


def allowed_file(
    records: Sequence[AllowedResult], extension: str, inputs: Mapping[str, str], settings: Settings
) -> bytes:
    notes = about("allowed rates", inputs, settings) | BASIS_LEGEND
    return write_tables([record_table("Allowed", _COLUMNS, records)], extension, notes)

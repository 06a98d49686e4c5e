"""The one shape of a range in JSON and in sheets, and the words for what it is about.

Each result is a `TypedDict`, from which the API also builds its OpenAPI schema.
"""

from typing import Annotated, TypedDict

from solver.engine import PartRange
from solver.engine.results import Basis

# On a row of a table.
BASIS_FLAGS: dict[str, str] = {
    "undecided": "check undecided",
    "unfinished_repair": "repair unfinished",
}
# In the column `forecast` of a download.
BASIS_LABELS: dict[str, str] = {
    "forecast": "as given",
    "repair": "repaired",
    "undecided": "as given, check undecided",
    "unfinished_repair": "provisional repair",
}
BASIS_SENTENCES: dict[str, str] = {
    "forecast": "These ranges hold for the forecast as given.",
    "repair": "The forecast cannot be built as given, so these hold for its repair.",
    "undecided": (
        "The check stopped before it could tell whether the forecast can be built. The outer "
        "bounds hold for the forecast as given, but no mix is known to reach them."
    ),
    "unfinished_repair": (
        "The check stopped early. These bounds are about the best repair found by then. They are "
        "not proven for the forecast as given, nor for its finished repair."
    ),
}
BASIS_LEGEND = {f"basis: {basis}": sentence for basis, sentence in BASIS_SENTENCES.items()}

StatedBasis = Annotated[
    Basis,
    "What the range is about. `forecast`: the forecast as given. `repair`: its chosen "
    "repair. `undecided`: the check was cut short, and only the outer bounds hold, for the "
    "forecast as given. `unfinished_repair`: the best repair found so far, so nothing is proven.",
]
Assumptions = Annotated[
    list[str],
    "What was taken for granted about lines that are dated or per market. The figures beside it "
    "are proven only given these sentences.",
]
_Reached = Annotated[float | None, "Reached by a buildable mix; null if none is known."]


class Place(TypedDict):
    market: str | None
    period: str | None


class Bounds(TypedDict):
    min: _Reached
    max: _Reached
    min_bound: Annotated[float, "On its basis, the true minimum is no lower."]
    max_bound: Annotated[float, "On its basis, the true maximum is no higher."]
    exact: Annotated[bool, "Both ends meet their bounds, and the basis is `forecast` or `repair`."]
    basis: StatedBasis


def bounds_json(found: PartRange) -> Bounds:
    reached = found.basis != "undecided"
    return {
        "min": found.min if reached else None,
        "max": found.max if reached else None,
        "min_bound": found.min_bound,
        "max_bound": found.max_bound,
        "exact": bool(found.exact),
        "basis": found.basis,
    }

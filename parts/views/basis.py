"""What a slice's ranges are about, as a notice above them."""

from typing import NamedTuple

from forecasting.reports.bounds import BASIS_SENTENCES
from solver.models import RunSlice
from web.numbers import number

_AS_GIVEN = {
    "inconsistent": "As given, it cannot be built",
    "within_tolerance": "As given, it is only within the tolerance of one that can be built",
}


class BasisNote(NamedTuple):
    id: str
    heading: str
    text: str
    tone: str = "warning"


def basis_note(solved: RunSlice, basis: str) -> BasisNote | None:
    """`basis` is the slice's own, or that of one row. It is empty while the check runs."""
    if solved.error or basis == "forecast":
        return None
    as_given = _AS_GIVEN.get(solved.verdict)
    if not basis:
        if not (as_given and solved.active):
            return None
        text = f"{as_given}. The ranges follow once its repair is found."
        return BasisNote("first-verdict", "The forecast needs a repair.", text)
    if basis == "undecided":
        return BasisNote("unsettled", "These are outer bounds only.", BASIS_SENTENCES[basis])
    if basis == "unfinished_repair":
        text = BASIS_SENTENCES[basis]
        if as_given:
            ends = f"{number(solved.lower_bound)} and {number(solved.distance)}"
            text += f" {as_given}, and the least distance is between {ends}."
        return BasisNote("unsettled", "These ranges are provisional.", text)
    heading = "These ranges are for the repaired forecast."
    if solved.verdict == "within_tolerance":
        return BasisNote("repaired", heading, f"{as_given}.", tone="")
    return BasisNote("repaired", heading, f"{as_given} (distance {number(solved.distance)}).")

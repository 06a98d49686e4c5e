"""What the ranges of one slice or of several are about, as a notice above them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from forecasting.reports.bounds import BASIS_FLAGS, BASIS_SENTENCES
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


def notes_on_slices(slices: Sequence[RunSlice]) -> Iterator[BasisNote]:
    """For figures that add slices up. The count of those that fail agrees with the check's."""
    if len(slices) == 1:
        yield from filter(None, [basis_note(slices[0], slices[0].basis)])
        return
    repaired = [each for each in slices if each.basis == "repair"]
    failing = sum(each.verdict == "inconsistent" for each in repaired)
    near = len(repaired) - failing
    if failing:
        text = "The ranges there are for the repaired forecast."
        if near:
            text += f" That also holds for {near} more, where it is within the tolerance."
        yield BasisNote(
            "repaired", f"The forecast cannot be built in {_of(failing, slices)}.", text
        )
    elif near:
        heading = f"The forecast is only within the tolerance in {_of(near, slices)}."
        yield BasisNote("repaired", heading, "The ranges there are for its repair.", tone="")
    if stopped := sum(each.basis in BASIS_FLAGS for each in slices):
        text = "No total that includes one is exact, and each says why."
        yield BasisNote("unsettled", f"The check of {_of(stopped, slices)} stopped early.", text)


def _of(count: int, slices: Sequence[RunSlice]) -> str:
    return f"{count} of the {len(slices)} slices"

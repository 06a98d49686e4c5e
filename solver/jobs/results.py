"""What jobs return. Runs store some of these by field name: add fields, never rename them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from solver.engine import (
    TRUE,
    CheckResult,
    Conflict,
    Driver,
    ForecastLine,
    Part,
    PartRange,
    Practice,
    Shortfall,
    Slice,
    Suggestion,
)
from solver.engine.results import SETTLED, Basis, EstimateMethod, Verdict

from .problem import SliceProblem

OVER_A_REPAIR: tuple[Basis, ...] = ("repair", "unfinished_repair")
_WEAKEST_FIRST: tuple[Basis, ...] = ("unfinished_repair", "undecided", "repair", "forecast")


def weakest(bases: Iterable[Basis]) -> Basis:
    """The basis of a figure that is made of several ranges."""
    return min(bases, key=_WEAKEST_FIRST.index, default="forecast")


@dataclass(frozen=True)
class RepairOffer:
    result: CheckResult  # without its mix
    rounded: tuple[ForecastLine, ...] | None = None


@dataclass(frozen=True)
class CheckedSlice:
    """`slice` holds every source. Without a `result`, `error` says why there is none."""

    slice: Slice
    result: CheckResult | None
    conflicts: tuple[Conflict, ...] = ()
    shortfall: Shortfall | None = None
    error: str = ""
    locks_conflict: bool = False  # the error is that no mix meets the locked lines
    first_verdict: Verdict = "undecided"  # proven by a check that has not given its result
    offers: tuple[RepairOffer, ...] = ()

    @property
    def verdict(self) -> Verdict:
        return self.result.verdict if self.result else self.first_verdict

    @property
    def basis(self) -> Basis:
        return self.result.basis if self.result else "undecided"

    @cached_property
    def rated_lines(self) -> list[tuple[ForecastLine, float]]:
        """Each consensus line with the rate that the mix gives it. Empty without a mix."""
        if not (self.result and self.result.rates):
            return []
        return list(zip(SliceProblem(self.slice).lines, self.result.rates, strict=True))


@dataclass(frozen=True)
class Drivers:
    """The forecast lines that move each end of a range most."""

    min: tuple[Driver, ...] = ()
    max: tuple[Driver, ...] = ()


@dataclass(frozen=True)
class PartResult:
    range: PartRange
    estimate: float | None = None
    practice: Practice | None = None
    estimated: bool = False  # the estimate and the practice are there, or cannot be had
    closed: bool = False  # more time would not narrow it
    estimate_method: EstimateMethod = "maximum_entropy"
    without_error: PartRange | None = None  # set if `range` allows for a forecast error
    drivers: Drivers | None = None  # of a watched row, once it is closed


@dataclass(frozen=True)
class RangedSlice:
    """The parts and groups solved for one market and period. `error` says why there are none."""

    given: Slice  # its lines may be left out
    parts: Sequence[PartResult] = ()
    groups: Sequence[PartResult] = ()
    volume: float | None = None
    verdict: Verdict = "consistent"
    basis: Basis = "forecast"
    seconds: float = 0.0
    error: str = ""
    part_errors: Mapping[str, str] = field(default_factory=dict)  # why a part has no result
    group_errors: Mapping[str, str] = field(default_factory=dict)
    assumptions: tuple[str, ...] = ()  # about its rules

    @property
    def market(self) -> str | None:
        return self.given.market

    @property
    def period(self) -> str | None:
        return self.given.period

    @property
    def repaired(self) -> bool:
        return self.basis in OVER_A_REPAIR and self.verdict != "undecided"

    @property
    def provisional(self) -> bool:
        """A limit cut its check short."""
        return self.basis not in SETTLED and not self.error


@dataclass(frozen=True)
class AllowedRange:
    range: PartRange
    repaired: bool  # the rest of the forecast had to be repaired first


@dataclass(frozen=True)
class PartDetail:
    range: PartRange  # with evidence
    estimate: float | None = None
    practice: Practice | None = None
    suggestions: tuple[Suggestion, ...] = ()
    finished: bool = True  # no limit cut the suggestions short
    estimate_method: EstimateMethod = "maximum_entropy"
    without_error: PartRange | None = None

    def of_lines_from(self, basis: Basis) -> "PartDetail":
        """A study of repaired lines finds them consistent, but it is still about that repair."""
        if basis not in OVER_A_REPAIR:
            return self
        basis = basis if self.range.basis in SETTLED else "unfinished_repair"

        def rebased(found: PartRange) -> PartRange:
            return replace(found, basis=basis, finished=found.finished and basis in SETTLED)

        suggestions = (replace(each, allowed=rebased(each.allowed)) for each in self.suggestions)
        narrow = self.without_error and rebased(self.without_error)
        return replace(
            self, range=rebased(self.range), suggestions=tuple(suggestions), without_error=narrow
        )


def quantity_bounds(part: Part) -> PartRange:
    """The bounds that the quantities give by themselves, which hold for any forecast."""
    ends = [
        (code.quantity, code.quantity if code.formula == TRUE else 0.0) for code in part.conditions
    ]
    low, high = float(sum(map(min, ends))), float(sum(map(max, ends)))
    return PartRange(part.name, low, high, low, high, finished=False, basis="undecided")

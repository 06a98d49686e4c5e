"""What the engine returns. Runs store these by field name: add fields, never rename them."""

from dataclasses import dataclass
from typing import Literal

from .model.formula import Formula
from .model.mix import Mix
from .model.regions import Scope
from .settings import Repair, Space

Verdict = Literal["consistent", "within_tolerance", "inconsistent", "undecided"]
# What a range is about. Only on the first two can it be exact.
Basis = Literal["forecast", "repair", "undecided", "unfinished_repair"]
SETTLED: tuple[Basis, ...] = ("forecast", "repair")
# How an estimate was made: by exact sums, from a sample of cars, or from past orders.
EstimateMethod = Literal["maximum_entropy", "sampled", "history"]

EXACT = 1e-6  # bounds this close count as one proven value
NOTHING = 1e-9  # a rate this small is 0%


@dataclass(frozen=True)
class Step:
    """Proven bounds after one iteration."""

    iteration: int
    seconds: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Culprit:
    """A line that alone explains an inconsistency: with any rate in this interval there is none."""

    line: str  # its label
    low: float
    high: float
    exactly: bool  # otherwise the other lines are met only to within the tolerance


@dataclass(frozen=True)
class CheckResult:
    """`distance` and `mix` are None, and `rates` empty, if a limit came before any usable mix.

    The distance and its bound are in the measure of the `repair`.
    """

    verdict: Verdict
    distance: float | None  # |W (rates - forecast)|, so an upper bound on the least distance
    lower_bound: float
    scale: float  # the sum of the shares
    rates: tuple[float, ...]  # of `mix`, one per forecast line
    mix: Mix | None
    finished: bool  # the verdict is decided, and the bounds are within the gap asked for
    oracle: str  # compiled, search or milp
    space: Space
    iterations: int
    seconds: float
    tolerance_mix: Mix | None = None  # proves the verdict where `mix` misses some line by more
    # A limit stopped it. The rates settle later than the distance, so a small gap is not enough.
    cut_short: bool = False
    repair: Repair = "nearest"
    culprits: tuple[Culprit, ...] = ()  # only the targeted repair looks for them
    prices: tuple[float, ...] = ()  # by row, those that prove the targeted repair's bound

    @property
    def basis(self) -> Basis:
        """What part ranges that follow this check are about."""
        if self.verdict == "undecided" or self.distance is None:
            return "undecided"
        if self.verdict == "consistent":
            return "forecast"
        is_final = self.distance - self.lower_bound <= EXACT and not self.cut_short
        return "repair" if is_final else "unfinished_repair"


@dataclass(frozen=True)
class Driver:
    """Raising this forecast line by 1 moves the end of a range by `slope`, to first order."""

    line: str
    slope: float


@dataclass(frozen=True)
class Evidence:
    """Why one end of a range is where it is."""

    mix: Mix
    drivers: tuple[Driver, ...]  # steepest first


@dataclass(frozen=True)
class PartRange:
    """Units per car: min_bound ≤ true min ≤ min, and max ≤ true max ≤ max_bound.

    That is for the forecast as given, for its repair, or for the nearest repair found so far, as
    `basis` says. While it is "undecided", no mix is known to meet the forecast: `min_bound` and
    `max_bound` hold for the forecast as given, and `min` and `max` prove nothing.
    """

    part: str
    min: float
    max: float
    min_bound: float
    max_bound: float
    finished: bool  # the basis is settled, and both ends are within the gap asked for
    seconds: float = 0.0
    min_steps: tuple[Step, ...] = ()  # thinned; empty where the forecast fixes the part outright
    max_steps: tuple[Step, ...] = ()
    min_evidence: Evidence | None = None
    max_evidence: Evidence | None = None
    basis: Basis = "forecast"

    @property
    def gap(self) -> float:
        """Between the two bounds of the end that is more open."""
        return max(self.min - self.min_bound, self.max_bound - self.max)

    @property
    def exact(self) -> bool:
        return self.basis in SETTLED and self.gap <= EXACT


@dataclass(frozen=True)
class Conflict:
    """Forecast lines that no mix meets under just these rules and families."""

    lines: tuple[str, ...]  # labels
    rules: tuple[str, ...]  # ids
    families: tuple[str, ...]
    text: str
    severity: float  # proven: at least one of the lines must move this far
    minimal: bool = True  # False if a limit came before every member was shown to be needed


@dataclass(frozen=True)
class Shortfall:
    """The cost of buying stock for the forecast as it stands, as shares of the planned volume."""

    buildable: float  # reached by a mix that stays within the stock
    buildable_bound: float  # proven: no mix builds more
    unused: dict[str, float]  # stock that this mix leaves, by line label


@dataclass(frozen=True)
class Finding:
    """An option or a condition code, and a minimal set of rules and families that decides it."""

    subject: str  # the option code, or the part's name
    rules: tuple[str, ...]
    families: tuple[str, ...]
    condition: str = ""  # for a part: the condition code that can never hold
    when: tuple[Scope, ...] = ()  # empty: on every day and in every market


# An overlap fills a position twice with lines whose dates differ.
PositionProblem = Literal["empty", "partly_filled", "filled_twice", "overlap"]


@dataclass(frozen=True)
class PositionFinding:
    """A buildable car that does not get exactly one variant at a position."""

    position: str
    problem: PositionProblem
    parts: tuple[str, ...]  # whose lines hold for the car
    variants: float  # how many the car gets; an alternate counts for its share
    example: str  # the car, in just the options that the position's lines mention
    car: tuple[str, ...]  # all its options
    when: tuple[Scope, ...] = ()


@dataclass(frozen=True)
class Edition:
    """The days and markets on which one set of rules holds."""

    when: tuple[Scope, ...]
    rules: int
    configurations: str | None


@dataclass(frozen=True)
class Audit:
    configurations: str | None  # decimal digits; None if not counted, or if the editions differ
    never: tuple[Finding, ...] = ()
    always: tuple[Finding, ...] = ()
    dead_conditions: tuple[Finding, ...] = ()
    contradiction: Finding | None = None  # set if no car is buildable, at some time or place
    finished: bool = True
    editions: tuple[Edition, ...] = ()  # empty if the same rules always hold
    positions: tuple[PositionFinding, ...] = ()
    position_count: int = 0  # how many were examined


@dataclass(frozen=True)
class Practice:
    """Today's practice for one part: a least-squares point, plus or minus 10%."""

    point: float
    low: float
    high: float


@dataclass(frozen=True)
class Suggestion:
    """A rate worth finding out, to narrow a part's range."""

    formula: Formula
    swing: float  # how far its rate differs between the mixes at the part's min and max
    allowed: PartRange  # the rates that the forecast allows it
    history: float | None = None  # its rate in past orders, reweighted to the forecast

"""How to solve, and when to stop."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, get_args

from .errors import InputError, LimitReachedError

Space = Literal["hull", "cone"]
OracleKind = Literal["auto", "compiled", "search", "milp"]
Repair = Literal["nearest", "proportional", "targeted"]
MilpSolver = Literal["highs", "cbc", "gurobi", "cplex"]
# How far to take a range: its outer bounds, also a mix near each end, or until the two meet.
Effort = Literal["bounds", "mixes", "exact"]
ShouldStop = Callable[[], bool]

REPAIRS: tuple[Repair, ...] = get_args(Repair)


@dataclass(frozen=True, kw_only=True)
class Settings:
    space: Space = "hull"
    tolerance: float = 0.0005
    oracle: OracleKind = "auto"
    milp_solver: MilpSolver = "highs"
    time_limit: float | None = None  # seconds, for one call
    gap: float = 1e-6  # stop once the two bounds are this close
    inexactness: float = 1.0  # φ: MILP step k may miss the best car by φ/√k
    repair: Repair = "nearest"
    error: float = 0.0  # ranges let each rate r be off by this share of min(r, 1 - r)

    def __post_init__(self) -> None:
        kinds = {"space": Space, "oracle": OracleKind, "milp_solver": MilpSolver, "repair": Repair}
        for name, kind in kinds.items():
            if getattr(self, name) not in get_args(kind):
                raise InputError(f"{name} must be one of {', '.join(get_args(kind))}.")
        for name in ("tolerance", "gap", "inexactness", "time_limit", "error"):
            if not 0 <= (getattr(self, name) or 0) < math.inf:
                raise InputError(f"{name} must be a number of zero or more.")
        if self.error > 1:
            raise InputError("The forecast's error is a share of at most 100%, such as 20% or 0.2.")
        if self.space == "cone" and self.repair != "nearest":
            raise InputError(
                f"The {self.repair} repair keeps the total volume, so it needs the hull."
            )


class Clock:
    """A time limit and a cancel flag in one. `should_stop` is called often: keep it cheap."""

    def __init__(self, time_limit: float | None = None, should_stop: ShouldStop | None = None):
        self._start = time.monotonic()
        self._limit = math.inf if time_limit is None else time_limit
        self._should_stop = should_stop

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._start

    @property
    def remaining(self) -> float:
        return max(0.0, self._limit - self.elapsed)

    @property
    def limit_left(self) -> float | None:
        """As the `time_limit` of a further call."""
        return None if self._limit == math.inf else self.remaining

    def expired(self) -> bool:
        return self.elapsed >= self._limit or bool(self._should_stop and self._should_stop())

    def raise_if_expired(self) -> None:
        if self.expired():
            raise LimitReachedError("The limit was reached before there was anything to report.")

    def within(self, seconds: float) -> "Clock":
        """A clock that also runs out `seconds` from now."""
        return Clock(min(seconds, self.remaining), self._should_stop)

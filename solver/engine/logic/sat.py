"""The clauses in an incremental SAT solver. Value v is the SAT variable v + 1."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import combinations

import numpy as np
from pysat.solvers import MainThread, Solver

from ..settings import Clock
from .encoding import Cars, Encoding, Literal

_CONFLICTS_PER_POLL = 2000
_MOST_PAIRWISE = 6


def at_most_one(
    members: Sequence[int], fresh: Callable[[], int]
) -> Iterator[tuple[list[int], bool]]:
    """Clauses, each with whether it excludes anything. The others only define fresh variables."""
    if len(members) <= _MOST_PAIRWISE:
        for one, other in combinations(members, 2):
            yield [-one, -other], True
        return
    earlier = members[0]  # true once any member so far is taken
    for member in members[1:]:
        so_far = fresh()
        yield [-earlier, -member], True
        yield [-earlier, so_far], False
        yield [-member, so_far], False
        earlier = so_far


@contextmanager
def leaving_ctrl_c_alone() -> Iterator[None]:
    """On the main thread, PySAT takes over SIGINT and jumps out of its solver with an error.

    It is told that this is another thread, so the program's own handler runs when the call returns.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    check = vars(MainThread)["check"]
    try:
        MainThread.check = staticmethod(lambda: False)
        yield
    finally:
        MainThread.check = check


def is_satisfiable(solver: Solver, assumptions: Sequence[int], clock: Clock) -> bool:
    """Raises `LimitReachedError` if the clock runs out during a hard search."""
    while True:
        solver.conf_budget(_CONFLICTS_PER_POLL)
        with leaving_ctrl_c_alone():
            found = solver.solve_limited(assumptions)
        if found is not None:
            return bool(found)
        clock.raise_if_expired()


class Sat:
    def __init__(self, encoding: Encoding) -> None:
        self._encoding = encoding
        self._solver = Solver(name="glucose4")
        self._top = encoding.value_count
        for variable in range(encoding.variable_count):
            values = range(encoding.starts[variable] + 1, encoding.starts[variable + 1] + 1)
            self._solver.add_clause(list(values))
            for exclusion, _ in at_most_one(values, self._fresh_variable):
                self._solver.add_clause(exclusion)
        for clause in encoding.clauses:
            self._solver.add_clause([each for literal in clause for each in self._spell(literal)])

    def car(self, assumptions: Sequence[int], clock: Clock) -> Cars | None:
        """A car with every value v + 1 assumed and no value -(v + 1), or None if there is none.

        Raises `LimitReachedError` if the clock runs out during a hard search.
        """
        if not is_satisfiable(self._solver, assumptions, clock):
            return None
        model = np.array(self._solver.get_model()[: self._encoding.value_count])
        return np.flatnonzero(model > 0).astype(np.int32)

    def prefer(self, values: Sequence[int]) -> None:
        """Try these values first, and no others."""
        phases = -np.arange(1, self._encoding.value_count + 1)
        phases[values] *= -1
        self._solver.set_phases(phases.tolist())

    def _spell(self, literal: Literal) -> list[int]:
        others = self._encoding.full[literal.variable] ^ literal.mask
        if others.bit_count() == 1:
            return [-(self._encoding.starts[literal.variable] + others.bit_length())]
        return [value + 1 for value in self._encoding.values(literal)]

    def _fresh_variable(self) -> int:
        self._top += 1
        return self._top

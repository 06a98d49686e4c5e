"""The clauses in an incremental SAT solver. Value v is the SAT variable v + 1."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from pysat.solvers import Solver

from .encoding import Cars, Encoding, Literal
from .settings import Clock

_CONFLICTS_PER_POLL = 2000
_MOST_PAIRWISE = 6


class Sat:
    def __init__(self, encoding: Encoding) -> None:
        self._encoding = encoding
        self._solver = Solver(name="glucose4")
        self._top = encoding.value_count
        for variable in range(encoding.variable_count):
            self._exactly_one(
                range(encoding.starts[variable] + 1, encoding.starts[variable + 1] + 1)
            )
        for clause in encoding.clauses:
            self._solver.add_clause([each for literal in clause for each in self._spell(literal)])

    def car(self, assumptions: Sequence[int], clock: Clock) -> Cars | None:
        """A car with every value v + 1 assumed and no value -(v + 1), or None if there is none.

        Raises `LimitReachedError` if the clock runs out during a hard search.
        """
        while True:
            self._solver.conf_budget(_CONFLICTS_PER_POLL)
            found = self._solver.solve_limited(assumptions)
            if found:
                model = np.array(self._solver.get_model()[: self._encoding.value_count])
                return np.flatnonzero(model > 0).astype(np.int32)
            if found is not None:
                return None
            clock.raise_if_expired()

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

    def _exactly_one(self, values: range) -> None:
        add = self._solver.add_clause
        add(list(values))
        if len(values) <= _MOST_PAIRWISE:
            for one, other in combinations(values, 2):
                add([-one, -other])
            return
        earlier = values[0]  # true once any value so far is taken
        for value in values[1:]:
            self._top += 1
            add([-earlier, -value])
            add([-earlier, self._top])
            add([-value, self._top])
            earlier = self._top

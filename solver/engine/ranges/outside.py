"""Closing one end from outside: the disjunctive LP, with ever finer cases if need be."""

import numpy as np

from ..logic.propagation import ties_of
from ..settings import Clock
from .disjunctive_lp import DisjunctiveLp
from .disjuncts import Disjunct
from .end import End
from .presolved_forecast import PresolvedForecast

_MOST_CASES = 48
_USED = 1e-9


class Outside:
    """A step is one LP round for each bundle. Their bounds add up."""

    def __init__(
        self, end: End, forecast: PresolvedForecast, bundles: list[list[Disjunct]]
    ) -> None:
        self._end = end
        self._bundles = [_Bundle(forecast, cases, end.per_unit) for cases in bundles]

    @property
    def is_solved(self) -> bool:
        """Whether only finer cases could raise the bound now."""
        return all(bundle.is_solved for bundle in self._bundles)

    @property
    def is_exhausted(self) -> bool:
        return all(bundle.is_exhausted for bundle in self._bundles)

    @property
    def size(self) -> int:
        return sum(bundle.size for bundle in self._bundles)

    def step(self, clock: Clock) -> None:
        refine = self.is_solved
        for bundle in self._bundles:
            clock.raise_if_expired()
            if refine and not bundle.is_exhausted:
                bundle.refine(clock)
            if not bundle.is_solved:
                bundle.solve(clock)
        self._end.bound(sum(bundle.bound for bundle in self._bundles))


class _Bundle:
    def __init__(self, forecast: PresolvedForecast, cases: list[Disjunct], per_unit: float) -> None:
        self._forecast, self._cases, self._per_unit = forecast, cases, per_unit
        self._lp: DisjunctiveLp | None = None
        self.bound = min((per_unit * case.need for case in cases), default=-np.inf)
        self.is_solved = self.is_exhausted = len({case.need for case in cases}) < 2

    @property
    def size(self) -> int:
        return self._lp.size if self._lp else 0

    def solve(self, clock: Clock) -> None:
        if self._lp is None:
            self._lp = DisjunctiveLp(self._forecast, self._cases, self._per_unit)
        elif not self._lp.grow():
            self.is_solved = True
            return
        bound = self._lp.solve(clock)
        if bound is None:
            self.is_solved = self.is_exhausted = True
        else:
            self.bound = max(self.bound, bound)

    def refine(self, clock: Clock) -> None:
        """Presolve the largest case that has not been. If all in use have, split one."""
        assert self._lp
        rules, shares = self._forecast.rules, self._lp.shares
        used = [at for at in np.argsort(-shares).tolist() if shares[at] > _USED]
        chosen = [at for at in used if self._cases[at].inequalities is None][:2]
        finer: list[Disjunct | None] = [self._cases[at] for at in chosen]
        if not chosen:
            case, literal = self._best_split(used)
            if not literal or len(self._cases) >= _MOST_CASES:
                self.is_exhausted = True
                return
            chosen = [case]
            finer = [self._cases[case].assuming(rules, [each]) for each in (literal, literal ^ 1)]
        finer = [each and each.presolved(rules, self._forecast.rates, clock) for each in finer]
        others = [case for at, case in enumerate(self._cases) if at not in chosen]
        self._cases = others + [each for each in finer if each]
        self._lp, self.is_solved = None, False
        if not self._cases:
            self.is_solved = self.is_exhausted = True

    def _best_split(self, used: list[int]) -> tuple[int, int]:
        """A case and an atom that the LP halves. Those of its clauses go first, then busy ones."""
        assert self._lp
        ties = ties_of(self._forecast.rules.network)
        within, shares = self._lp.within[used], self._lp.shares[used, None]
        merit = np.minimum(within, shares - within).clip(0) * np.sqrt(ties[0::2] * ties[1::2])
        for row, at in enumerate(used):
            merit[row, [each >> 1 for clause in self._cases[at].clauses for each in clause]] *= 100
        row, atom = divmod(int(merit.argmax()), merit.shape[1])
        return used[row], 2 * atom if merit[row, atom] > 1e-6 else 0

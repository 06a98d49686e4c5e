"""One part's open codes while their range is being closed."""

from functools import cached_property

import numpy as np

from ..errors import ProofError
from ..model.mix import Mix
from ..model.verify import Evaluator
from ..results import EXACT
from ..settings import Clock
from .demand import Demand
from .end import End
from .pricing import Pricing, pricing_for
from .problem import RangeProblem
from .requirement import Requirement
from .subproblem import Subproblem

_MOST_MISS = 1e-7  # of a reported mix, on any line
_BYTES_PER_CLAUSE = 1000


class OpenRange:
    """Costs are the need over `demand.size`, so they are at most 1."""

    def __init__(self, problem: RangeProblem, demand: Demand) -> None:
        self.problem, self.demand = problem, demand
        self._codes = Evaluator([each.formula for each in demand.conditions], problem.rules.index)
        self._pricing: Pricing | None = None
        gap, size = problem.settings.gap, demand.size
        gap = gap if gap > EXACT else min(gap, EXACT / 100)
        # Without a mix, an end is closed once the bound reaches the other end of what can be.
        reached = (self.need_in(problem.mix),) * 2 if problem.mix else demand.span[::-1]
        self.ends = [
            End(sign / size, sign * bound / size, sign * value / size, gap / size)
            for sign, bound, value in zip((1, -1), demand.span, reached, strict=True)
        ]

    @cached_property
    def subproblem(self) -> Subproblem:
        return self.problem.subproblem(self.demand.options)

    @cached_property
    def requirement(self) -> Requirement:
        return Requirement(self.problem.encoding, self.demand.conditions)

    @property
    def gap(self) -> float:
        return sum(end.upper - end.lower for end in self.ends) * self.demand.size

    @property
    def size(self) -> int:
        """Roughly, the bytes that its pricer holds. One that searches has a MILP of its own."""
        if self._pricing is None or self._pricing.unfold:
            return 0
        return _BYTES_PER_CLAUSE * len(self.problem.encoding.clauses)

    def pricing(self, clock: Clock) -> Pricing:
        if self._pricing is None:
            self._pricing = pricing_for(self.problem, self.demand, self.subproblem, clock)
        return self._pricing

    def need_in(self, mix: Mix) -> float:
        quantities = [each.quantity for each in self.demand.conditions]
        return float(self._codes.rates(mix.columns, mix.shares) @ quantities)

    def verify(self, end: End) -> None:
        """Replace the end's value by the need in its mix, as the plain evaluator finds it."""
        if end.mix and end.upper != end.verified:
            problem, mix = self.problem, end.mix().verified(self.problem.rules)
            misses = problem.target.misses(problem.evaluator.rates(mix.columns, mix.shares))
            worst = np.abs(misses[self.subproblem.rows]).max(initial=abs(mix.shares.sum() - 1))
            if worst > _MOST_MISS or mix.shares.min() < 0:
                raise ProofError("The solver's mix misses the forecast.")
            end.upper = end.verified = end.per_unit * self.need_in(mix)
            end.mix = lambda: mix
        if self.problem.mix and end.lower > end.upper + EXACT:
            raise ProofError("The solver's mix contradicts its own bound.")

"""A part's most likely need: its mean under the maximum-entropy mix that meets the forecast."""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial

import numpy as np

from ..errors import InputError
from ..model.bom import Part
from ..model.formula import Formula
from ..model.mix import Mix
from ..model.orders import Orders
from ..model.rules import RuleSet
from ..model.verify import Evaluator
from ..oracles.compiled.graph import Graph
from ..ranges.presolved_forecast import PresolvedForecast
from ..ranges.problem import RangeProblem
from ..ranges.solver import RangeSolver
from ..results import EstimateMethod, PartRange
from ..settings import Clock, ShouldStop
from .entropy import EntropyFit, fit_weights
from .exact_rates import ExactRates
from .fleet import Fleet, drawn_fleet, stirred_fleet
from .history import from_history
from .stirring import Stirrer
from .sums import choices, flows, share_of_cubes
from .tally import Tally

_MOST_REMEMBERED = 50_000


class Estimator:
    """Made by `fit_estimator`. `method` says whether its figures come from a sample of cars."""

    def __init__(
        self, rules: RuleSet, rate_of: Callable[[Formula], float], method: EstimateMethod
    ) -> None:
        self._rules, self.method = rules, method
        self._rate_of = lru_cache(_MOST_REMEMBERED)(rate_of)

    def estimate(self, part: Part, within: PartRange) -> float:
        """Units per car. A mix that meets the forecast needs that many, so it is in the range.

        Clipping to `within` only takes off what is left of the fit's error.
        """
        part.require_plain()
        need = sum(each.quantity * self.take_rate(each.formula) for each in part.conditions)
        if within.exact:
            return min(max(float(need), within.min), within.max)
        return min(max(float(need), within.min_bound), within.max_bound)

    def take_rate(self, formula: Formula) -> float:
        """The share of the mix that satisfies the formula."""
        self._rules.require(formula.options, "A condition code")
        return self._rate_of(formula)


def fit_estimator(
    solver: RangeSolver,
    *,
    history: Sequence[Orders] = (),
    time_limit: float | None = None,
    should_stop: ShouldStop | None = None,
) -> Estimator | None:
    """Fit once per forecast. None while the verdict is undecided, or if no fit converges.

    With `history`, the mix is the one nearest to those orders. `method` says if they were of use.
    `time_limit` overrules the one in the settings. If it is tight, a sample is made smaller.
    """
    problem = solver.problem
    if problem.mix is None:
        return None
    clock = Clock(problem.settings.time_limit if time_limit is None else time_limit, should_stop)
    fit = _fit(problem, clock)
    is_exact = bool(fit and fit.is_exact)
    if history or not is_exact:
        fleet = _rough_fleet(problem, fit, clock)
        methods: tuple[EstimateMethod, ...] = ("history",) if is_exact else ("history", "sampled")
        for method in methods:
            if raked := fleet and _raked(fleet, history, method, clock):
                rate_of = partial(_rate_in, raked.mix(), problem.rules)
                return Estimator(problem.rules, rate_of, method)
    if not (problem.graph and fit and is_exact):
        return None
    exact = ExactRates(problem, problem.graph, fit.weights)
    return Estimator(problem.rules, exact.take_rate, "maximum_entropy")


def likely_fleet(
    problem: RangeProblem, history: Sequence[Orders], clock: Clock
) -> tuple[Fleet, EstimateMethod]:
    """Cars of the mix behind the estimate. Where raking fails, they meet the forecast roughly."""
    problem.presolved(clock.expired, insist=True)
    fit = _fit(problem, clock)
    if (fleet := _rough_fleet(problem, fit, clock)) is None:
        raise InputError("This model has too many open options to plan whole cars for.")
    if raked := _raked(fleet, history, "history", clock):
        return raked, "history"
    fleet = fleet.raked(clock) or fleet.with_the_checks_mix()
    return fleet, "maximum_entropy" if fit and fit.is_exact else "sampled"


def _fit(problem: RangeProblem, clock: Clock) -> EntropyFit | None:
    if problem.graph is None:
        return None
    return fit_weights(problem.graph, problem.features, problem.target, clock)


def _rough_fleet(problem: RangeProblem, fit: EntropyFit | None, clock: Clock) -> Fleet | None:
    if (forecast := problem.presolved(clock.expired)) is None:
        return None
    if problem.graph is None or fit is None:
        return stirred_fleet(forecast, clock)
    return drawn_fleet(forecast, problem.graph, fit.weights, clock)


def _raked(
    fleet: Fleet, history: Sequence[Orders], method: EstimateMethod, clock: Clock
) -> Fleet | None:
    start = fleet if method != "history" else from_history(fleet, history, clock)
    return start and start.raked(clock)


def _rate_in(mix: Mix, rules: RuleSet, formula: Formula) -> float:
    return float(Evaluator([formula], rules.index).rates(mix.columns, mix.shares)[0])


def load_kernels(graph: Graph, forecast: PresolvedForecast) -> None:
    """For `warm_up`. Drawing is left out, as it is hardly ever needed."""
    _, chances = choices(graph.arrays, np.zeros(len(graph.variable_of)))
    flows(graph.arrays, chances)
    share_of_cubes(graph.arrays, chances, np.zeros(1, np.intp), np.ones((1, 1)))
    tally = Tally.of(forecast)
    stirrer = Stirrer(forecast, tally)
    stirrer.add_cars(3)
    stirrer.stir(1, Clock())
    Fleet.of(forecast, tally, stirrer.cars).raked(Clock())

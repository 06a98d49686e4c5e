"""A range as one sparse LP: a unit of volume flows down the graph, splitting at every OR.

Frank-Wolfe pays for the square of the number of independent rates at every pivot. This LP pays for
the size of the graph instead, which is less once there are hundreds of them. Its answer is not
trusted: the flow is taken apart into cars, and its duals are priced by the oracle.
"""

import highspy
import numpy as np

from ..logic.encoding import Floats, Literal
from ..logic.features import Features
from ..numerics.highs import highs_with, load_lp, run_simplex
from ..oracles.compiled.flow_network import FlowNetwork
from ..oracles.compiled.graph import Graph
from ..oracles.interface import Cutoff
from ..settings import Clock
from .end import End
from .open_range import OpenRange

_TOLERANCE = 1e-9
_MOST_MISS = 1e-8
_MOST_EDGES = 1_000_000
_BYTES_PER_ENTRY = 400
_PRIMAL = 4
_OPTIONS: dict[str, float] = {
    "output_flag": False,
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,
    # Presolving is most of the time. Dependent rows, parallel rows and sparsifying gain little.
    "presolve_rule_off": 1 << 10 | 1 << 13 | 1 << 14,
    "primal_feasibility_tolerance": _TOLERANCE,
    "dual_feasibility_tolerance": _TOLERANCE,
}


class Flow:
    """A step that is cut short may lose its work, so this is of use only with enough time."""

    def __init__(
        self, end: End, subject: OpenRange, shared: list[tuple["_FlowLp", Floats]]
    ) -> None:
        """The two ends share an LP and its columns' needs, which the first puts into `shared`."""
        self._end, self._subject, self._shared = end, subject, shared
        self.is_exhausted = False

    @property
    def size(self) -> int:
        return sum(lp.size for lp, _ in self._shared) // 2

    def step(self, clock: Clock) -> None:
        pricing = self._subject.pricing(clock)
        if not self._shared and (plain := _plain_lp(self._subject, clock)):
            self._shared.append(plain)
        if not self._shared and pricing.unfold:
            graph, of_values, of_root_edges = pricing.unfold()
            if len(graph.children) <= _MOST_EDGES:
                lp = _FlowLp(graph, of_values, self._subject, clock)
                self._shared.append((lp, lp.network.costs(of_values, of_root_edges)))
        for lp, needs in self._shared:
            lp.close(self._end, needs, self._subject, clock)
            clock.raise_if_expired()
        self.is_exhausted = True


def _plain_lp(subject: OpenRange, clock: Clock) -> tuple["_FlowLp", Floats] | None:
    """A need that is a sum over single options takes no unfolding, so such parts share a warm LP.

    Those are most parts once the rates are intervals.
    """
    graph, subproblem, terms = subject.problem.graph, subject.subproblem, subject.demand.terms
    literals = [node for node, _ in terms if isinstance(node, Literal)]
    if not (graph and terms) or len(literals) < len(terms):
        return None
    if not subproblem.plain_flow:
        priced = np.isin(graph.variable_of, subproblem.variables).astype(float)
        subproblem.plain_flow = _FlowLp(graph, priced, subject, clock)
    needs = Features(subject.problem.encoding, literals).spread(np.array([n for _, n in terms]))
    return subproblem.plain_flow, subproblem.plain_flow.network.costs(needs)


class _FlowLp:
    def __init__(self, graph: Graph, priced: Floats, subject: OpenRange, clock: Clock) -> None:
        subproblem, face = subject.subproblem, subject.problem.graph
        assert face
        self._features, self._target = subproblem.features, subproblem.target
        self._rows, features = subproblem.needed_rows(face, clock)
        self.network = FlowNetwork(graph, features, priced)
        matrix = self.network.matrix
        supply = np.zeros(matrix.shape[0] - len(self._rows))
        supply[-1] = 1.0  # at the root
        low, high = (
            np.append(x[self._rows], supply)
            for x in (subproblem.target.low, subproblem.target.high)
        )
        self._highs, self.size = highs_with(_OPTIONS), _BYTES_PER_ENTRY * matrix.nnz
        load_lp(self._highs, matrix, low, high)

    def close(self, end: End, needs: Floats, subject: OpenRange, clock: Clock) -> None:
        """Leaves the end open if the clock runs out or the LP's answer does not stand up."""
        if end.is_closed or clock.expired():
            return
        highs, columns = self._highs, np.arange(self.network.width, dtype=np.int32)
        highs.changeColsCost(len(columns), columns, end.per_unit * needs)
        run_simplex(highs, clock)
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            if not (clock.expired() and highs.getBasis().valid):
                highs.clearSolver()
            return
        highs.setOptionValue("simplex_strategy", _PRIMAL)  # the other end starts from this flow
        features, target = self._features, self._target
        solution = highs.getSolution()
        prices = np.zeros(len(features))
        prices[self._rows] = solution.row_dual[: len(self._rows)]
        pricer = subject.pricing(clock).pricer
        _, best = pricer.best(features.spread(prices), -end.per_unit, clock, Cutoff())
        end.consider(prices, target.least_score(prices) - best)
        cars, shares = self.network.cars(np.array(solution.col_value))
        cars = cars[:, : features.encoding.variable_count]
        misses = np.append(target.misses(shares @ features.points(cars)), shares.sum() - 1)
        if np.abs(misses).max() <= _MOST_MISS:
            mix = features.encoding.mix(cars, shares)
            end.reach(end.per_unit * float(shares @ subject.requirement.of(cars)), lambda: mix)
        end.record()

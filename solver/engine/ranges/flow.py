"""A range as one sparse LP: a unit of volume flows down the graph, splitting at every OR.

Frank-Wolfe pays for the square of the number of independent rates at every pivot. This LP pays for
the size of the graph instead, which is less once there are hundreds of them. Its answer is not
trusted: the flow is taken apart into cars, and its duals are priced by the oracle.
"""

import highspy
import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from ..logic.encoding import Cars, Floats, Literal
from ..logic.features import Features
from ..numerics.highs import highs_with, run_simplex
from ..numerics.kernel import kernel
from ..oracles.compiled.graph import Graph
from ..oracles.compiled.sweeps import Arrays
from ..oracles.interface import Cutoff
from ..settings import Clock
from .end import End
from .open_range import OpenRange
from .scope import Scope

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
        if not self._shared and (plain := _plain_lp(self._subject)):
            self._shared.append(plain)
        if not self._shared and pricing.unfold:
            graph, needs = pricing.unfold()
            if len(needs) <= _MOST_EDGES:
                lp = _FlowLp(graph, self._subject.scope)
                self._shared.append((lp, np.bincount(lp.column_of, needs, lp.width).astype(float)))
        for lp, needs in self._shared:
            lp.close(self._end, needs, self._subject, clock)
            clock.raise_if_expired()
        self.is_exhausted = True


def _plain_lp(subject: OpenRange) -> tuple["_FlowLp", Floats] | None:
    """A need that is a sum over single options takes no unfolding, so such parts share a warm LP.

    Those are most parts once the rates are intervals.
    """
    graph, scope, terms = subject.problem.graph, subject.scope, subject.demand.terms
    literals = [node for node, _ in terms if isinstance(node, Literal)]
    if not (graph and terms) or len(literals) < len(terms):
        return None
    lp = scope.plain_flow = scope.plain_flow or _FlowLp(graph, scope)
    needs = Features(subject.problem.encoding, literals).spread(np.array([n for _, n in terms]))
    return lp, np.pad(needs, (0, lp.width - len(needs)))


def flow_network(
    graph: Graph, features: Features
) -> tuple[scipy.sparse.csc_array, NDArray[np.int64]]:
    """The LP's matrix, and the column that carries each edge's flow.

    Columns are the flow through each node, then along each edge of an OR. The first rows are the
    lines' rates. The others must be 0, except the last, which is the volume at the root.
    """
    nodes = len(graph.is_and)
    parents = np.repeat(np.arange(nodes), np.diff(graph.first))
    splits = ~graph.is_and[parents]
    column_of = np.where(splits, nodes + np.cumsum(splits) - 1, parents)
    width = nodes + int(splits.sum())

    def sums(rows: np.ndarray, columns: np.ndarray) -> scipy.sparse.csr_array:
        return scipy.sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=(nodes, width))

    through = sums(np.arange(nodes), np.arange(nodes))
    arriving = through - sums(graph.children, column_of)
    leaving = (through - sums(parents[splits], column_of[splits]))[np.unique(parents[splits])]
    entries = features.amounts, (features.rows, features.values)
    rates = scipy.sparse.csr_array(entries, shape=(len(features), width))
    return scipy.sparse.vstack([rates, leaving, arriving], format="csc"), column_of


class _FlowLp:
    def __init__(self, graph: Graph, scope: Scope) -> None:
        self._graph, self._features, self._target = graph, scope.features, scope.target
        matrix, self.column_of = flow_network(graph, scope.features)
        self.width = width = matrix.shape[1]
        supply = np.zeros(matrix.shape[0] - len(scope.rows))
        supply[-1] = 1.0  # at the root
        lp = highspy.HighsLp()
        lp.col_cost_ = np.zeros(width)
        lp.num_row_, lp.num_col_ = matrix.shape
        lp.col_lower_, lp.col_upper_ = np.zeros(width), np.full(width, np.inf)
        lp.row_lower_ = np.concatenate([scope.target.low, supply])
        lp.row_upper_ = np.concatenate([scope.target.high, supply])
        lp.a_matrix_.start_, lp.a_matrix_.index_ = matrix.indptr, matrix.indices
        lp.a_matrix_.value_ = matrix.data
        self._highs, self.size = highs_with(_OPTIONS), _BYTES_PER_ENTRY * matrix.nnz
        self._highs.passModel(lp)

    def close(self, end: End, needs: Floats, subject: OpenRange, clock: Clock) -> None:
        """Leaves the end open if the clock runs out or the LP's answer does not stand up."""
        if end.is_closed or clock.expired():
            return
        highs, columns = self._highs, np.arange(self.width, dtype=np.int32)
        highs.changeColsCost(len(columns), columns, end.per_unit * needs)
        run_simplex(highs, clock)
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            if not (clock.expired() and highs.getBasis().valid):
                highs.clearSolver()
            return
        highs.setOptionValue("simplex_strategy", _PRIMAL)  # the other end starts from this flow
        features, target = self._features, self._target
        solution = highs.getSolution()
        prices = np.array(solution.row_dual[: len(features)])
        pricer = subject.pricing(clock).pricer
        _, best = pricer.best(features.spread(prices), -end.per_unit, clock, Cutoff())
        end.consider(prices, target.least_score(prices) - best)
        cars, shares = take_apart(self._graph.arrays, np.array(solution.col_value)[self.column_of])
        cars = cars[:, : features.encoding.variable_count]
        misses = np.append(target.misses(shares @ features.points(cars)), shares.sum() - 1)
        if np.abs(misses).max() <= _MOST_MISS:
            mix = features.encoding.mix(cars, shares)
            end.reach(end.per_unit * float(shares @ subject.requirement.of(cars)), lambda: mix)
        end.record()


@kernel
def take_apart(graph: Arrays, flows: Floats) -> tuple[Cars, Floats]:
    """Follow the fullest edge of every OR to get a car, give it all it can take, and repeat."""
    variable_of, is_and, first, children = graph
    most = 1
    for node in range(len(variable_of), len(is_and)):
        if not is_and[node]:
            most += max(0, (flows[first[node] : first[node + 1]] > 0).sum() - 1)
    cars, shares = np.empty((most, variable_of[-1] + 1), np.int32), np.empty(most)
    pending, taken = np.empty(cars.shape[1], np.int64), np.empty(len(is_and), np.int64)
    left = 1.0
    for count in range(most):
        pending[0], waiting, choices, share = len(is_and) - 1, 1, 0, left
        while waiting:
            waiting -= 1
            node = pending[waiting]
            if node < len(variable_of):
                cars[count, variable_of[node]] = node
            elif is_and[node]:
                for edge in range(first[node], first[node + 1]):
                    pending[waiting] = children[edge]
                    waiting += 1
            else:
                fullest = np.int64(first[node]) + flows[first[node] : first[node + 1]].argmax()
                share = min(share, flows[fullest])
                pending[waiting], taken[choices] = children[fullest], fullest
                waiting += 1
                choices += 1
        if share <= 0.0 or left < 1e-12:
            return cars[:count], shares[:count]
        for choice in range(choices):
            flows[taken[choice]] -= share
        shares[count] = share
        left -= share
    return cars, shares

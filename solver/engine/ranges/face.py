"""The cars that a mix meeting the forecast can contain at all.

A forecast with a rate of 0 or 1, and every repaired forecast, lies on a face of the hull. Cars off
that face only make the LP degenerate, so they are cut from the graph.
"""

import numpy as np
import scipy.linalg
from numpy.typing import NDArray

from ..logic.encoding import Cars, Floats, Literal
from ..logic.features import Features, Target
from ..model.mix import Mix
from ..oracles.compiled import sweeps
from ..oracles.compiled.graph import Graph
from ..settings import Clock

_TIE = 1e-11  # relative to the largest weight
_CLEAR_LOSS = 1e-7


class Face:
    """`outward` is the direction of the repair, under which every car of the mix scores best."""

    def __init__(self, features: Features, target: Target, outward: Floats) -> None:
        encoding = self._encoding = features.encoding
        self.allowed = list(encoding.full)  # per variable, as a mask
        for row in np.flatnonzero((target.high <= 0) | (target.low >= 1)):
            variable, mask = features.literals[row]
            self.allowed[variable] &= ~mask if target.high[row] <= 0 else mask
        self.banned = np.ones(encoding.value_count, bool)
        for literal in enumerate(self.allowed):
            self.banned[encoding.values(Literal(*literal))] = False
        outward = outward / (np.abs(outward).max() or 1.0)
        self._outward = features.spread(outward)
        self.is_exposed = False

    def expose(self, graph: Graph, mix: Mix) -> None:
        """Use the repair's direction too, if ties and losses under it are clearly apart."""
        graph = self.of(graph)
        scores = sweeps.best_scores(graph.arrays, self._outward)
        regrets = sweeps.regrets(graph.arrays, scores)
        unclear = ((regrets > _TIE) & (regrets < _CLEAR_LOSS)).any()
        if not unclear and self._outward.any():
            batches = np.array_split(np.arange(len(mix)), 1 + len(mix) // 256)
            cars = (self._encoding.encode(mix.some_cars(each)) for each in batches)
            self.is_exposed = all(
                scores[-1] - self._outward[each].sum(axis=1).min() <= _TIE for each in cars
            )

    def of(self, graph: Graph) -> Graph:
        """The graph may have further helper variables."""
        more = (0, len(graph.variable_of) - len(self.banned))
        graph = _best_only(graph, np.where(np.pad(self.banned, more), -np.inf, 0.0))
        return _best_only(graph, np.pad(self._outward, more)) if self.is_exposed else graph


def _best_only(graph: Graph, weights: Floats) -> Graph:
    scores = sweeps.best_scores(graph.arrays, weights)
    return graph.keeping(sweeps.regrets(graph.arrays, scores) < _CLEAR_LOSS / 2)


def spanning_cars(graph: Graph, features: Features, known: Cars, clock: Clock) -> Cars:
    """Cars whose points span the affine hull of all the graph's cars.

    A random direction at right angles to the span so far finds a car outside it, if there is one.
    """
    random = np.random.default_rng(0)
    size = len(features) + 1
    basis = np.empty((64, size))
    cars: list[NDArray[np.int32]] = []

    def outside(vector: Floats) -> Floats:
        for _ in range(2):
            vector = vector - (basis[: len(cars)] @ vector) @ basis[: len(cars)]
        return vector

    def extends(car: NDArray[np.int32]) -> bool:
        nonlocal basis
        new = outside(np.append(features.points(car[None])[0], 1.0))
        if (length := np.linalg.norm(new)) < 1e-7:
            return False
        if len(cars) == len(basis):
            basis = np.concatenate([basis, np.empty_like(basis)])
        basis[len(cars)] = new / length
        cars.append(car)
        return True

    for car in known:
        clock.raise_if_expired()
        extends(car)
    while True:
        clock.raise_if_expired()
        weights = features.spread(outside(random.normal(size=size))[:-1])
        if not any([extends(sweeps.best_car(graph.arrays, side * weights)[0]) for side in (1, -1)]):  # noqa: C419
            return np.array(cars)


def independent_coordinates(points: Floats, merits: Floats | None = None) -> NDArray[np.intp]:
    """Coordinates that fix all the others on the affine hull of these points."""
    if not points.size:
        return np.zeros(0, np.intp)
    merits = np.ones(points.shape[1]) if merits is None else merits
    triangle, order = scipy.linalg.qr((points - points[0]) * merits, mode="r", pivoting=True)
    return np.sort(order[: (np.abs(np.diag(triangle)) > 1e-8 * merits.min()).sum()])

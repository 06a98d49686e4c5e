"""Projection onto a cone, on the families of chapter 4."""

from collections.abc import Iterator

import scipy.optimize

from solver.engine.nnls import IntegerPoints, project_onto_cone

from .generators import TABLE_4_1, clustered_points, milp_instance
from .harness import Row, Stopwatch, fresh, require
from .repairs import describe
from .table import duration

_CAP = 5.0
_CLUSTERS = ((1, 0), (1, 1), (1, 10), (2, 10), (5, 10))  # how many, and how close


def table_4_1(caps: float) -> Iterator[Row]:
    """One generated instance of each of the nine sets of Table 4.1, for at most 5 s each.

    The dissertation averages ten instances of its own, with CPLEX on another machine, so its times
    cannot be set beside these. SciPy refits the points returned, and must find the same distance.
    """
    yield from fresh(_table_4_1, caps)


def clusters(caps: float) -> Iterator[Row]:
    """1,000 explicit points in clusters, as in 4.5.2, with every distance compared with SciPy's.

    A row is five instances. It lists the major cycles for (clusters, cluster coefficient) = (1, 0),
    (1, 1), (1, 10), (2, 10) and (5, 10).
    """
    yield from fresh(_clusters)


def _table_4_1(caps: float) -> Iterator[Row]:
    for number, family in enumerate(TABLE_4_1, 1):
        model, variables, target, weights = milp_instance(family, seed=number)
        with Stopwatch() as watch:
            points = IntegerPoints(model, variables)
            fit = project_onto_cone(points, target, weights, time_limit=caps * _CAP)
        if fit.finished and len(fit.points):
            _, refitted = scipy.optimize.nnls((fit.points * weights).T, target * weights)
            require(abs(refitted - fit.distance) <= 1e-6, f"Set {number} refits to {refitted}.")
        yield Row(
            f"cone, Table 4.1 set {number}: {family.rows} rows, {family.helpers} helpers, "
            f"integers up to {family.upper}",
            watch.seconds,
            fit.distance - fit.lower_bound,
            f"{describe(fit.lower_bound, fit.distance)}, {fit.iterations} MILPs"
            + ("" if fit.finished else ", at the cap"),
        )


def _clusters() -> Iterator[Row]:
    for dimension in (100, 500, 1000):
        fits, scipy_seconds = [], 0.0
        for seed, (count, closeness) in enumerate(_CLUSTERS):
            points, target = clustered_points(dimension, count, closeness, seed)
            fits.append(fit := project_onto_cone(points, target))
            with Stopwatch() as watch:
                _, distance = scipy.optimize.nnls(points.T, target)
            scipy_seconds += watch.seconds
            require(fit.finished and abs(fit.distance - distance) <= 1e-6, "SciPy disagrees.")
        yield Row(
            f"cone, clusters in {dimension:,} dimensions",
            sum(fit.seconds for fit in fits),
            max(fit.distance - fit.lower_bound for fit in fits),
            f"cycles {[fit.iterations for fit in fits]}; SciPy {duration(scipy_seconds)}",
        )

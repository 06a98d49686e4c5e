"""The steps of a range's convergence chart, over one solve or several."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..results import SETTLED, PartRange, Step
from .end import End

_MOST_STEPS = 40


def steps_of(end: End, started: float) -> tuple[Step, ...]:
    """Since the last call, from where the end stood then to where it stands now."""
    end.record()
    history, end.history = end.history, end.history[-1:]
    steps = []
    for at in _thinned(len(history)):
        moment, *bounds = history[at]
        lower, upper = sorted(each / end.per_unit for each in bounds)
        steps.append(Step(at + 1, round(max(moment - started, 0.0), 4), lower, upper))
    return tuple(steps)


def continued(earlier: PartRange, later: PartRange) -> PartRange:
    """The best of both, on one chart."""
    floor, ceiling = sorted(
        (max(earlier.min_bound, later.min_bound), min(earlier.max_bound, later.max_bound))
    )
    least, most = min(earlier.min, later.min), max(earlier.max, later.max)
    if later.basis == "undecided":
        least = most = min(max(later.min, floor), ceiling)
    return replace(
        later,
        min=least,
        max=most,
        min_bound=min(floor, least),
        max_bound=max(ceiling, most),
        finished=later.finished or (earlier.finished and later.basis in SETTLED),
        seconds=earlier.seconds + later.seconds,
        min_steps=_joined(earlier.min_steps, later.min_steps, earlier.seconds),
        max_steps=_joined(earlier.max_steps, later.max_steps, earlier.seconds),
    )


def _joined(earlier: Sequence[Step], later: Sequence[Step], seconds: float) -> tuple[Step, ...]:
    steps = list(earlier)
    for step in later if earlier else ():
        last = steps[-1]
        lower, upper = sorted((max(last.lower, step.lower), min(last.upper, step.upper)))
        if (lower, upper) != (last.lower, last.upper):
            iteration = earlier[-1].iteration + step.iteration
            steps.append(Step(iteration, round(seconds + step.seconds, 4), lower, upper))
    return tuple(steps[at] for at in _thinned(len(steps))) if steps else tuple(later)


def _thinned(count: int) -> Sequence[int]:
    """Positions to keep: most at the start, where the bounds move fastest, and always the last."""
    if count <= _MOST_STEPS:
        return range(count)
    return (np.unique(np.geomspace(1, count, _MOST_STEPS).round().astype(int)) - 1).tolist()

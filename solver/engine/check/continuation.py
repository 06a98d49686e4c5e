"""A way round the slow progress that many locks, or very heavy lines, cause.

While such lines hold the mix rigid, each new car can take only a sliver of it. With their weights
capped, the mix moves freely; raising the cap in stages then leads to the cars that the real problem
needs.
"""

from collections.abc import Iterator

import numpy as np

from ..logic.features import Target

_CAPS = (3.0, 30.0, 300.0, 3000.0)  # times the lightest quarter of the weights


def capped_targets(target: Target) -> Iterator[Target]:
    """Targets without locks, from the softest up. None of them is further from the cars."""
    weights = np.where(target.locked, np.inf, target.weights)
    if not target.locked.all():
        light = np.quantile(target.weights[~target.locked], 0.25)
        for cap in _CAPS:
            if weights.max() > 3 * cap * light:
                unlocked = np.zeros(len(weights), bool)
                yield Target(target.low, target.high, np.minimum(weights, cap * light), unlocked)

"""Independent components are repaired apart, and their mixes laid side by side."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..logic.components import split
from ..logic.encoding import Cars, Floats
from ..logic.features import Features

_LEAST_LINES = 48  # smaller components are pooled: a block has a fixed cost per iteration


class Block(NamedTuple):
    variables: NDArray[np.intp]
    rows: NDArray[np.intp]  # its forecast lines


def independent_blocks(features: Features) -> list[Block]:
    """A partition of the variables such that no rule, and no line, spans two blocks."""
    _, components = split(features.encoding)
    lines_on = np.bincount(features.variables, minlength=features.encoding.variable_count)
    groups: list[list[int]] = [[]]
    lines = 0
    for component in sorted(components, key=lambda each: lines_on[each.variables].sum()):
        added = int(lines_on[component.variables].sum())
        if lines and lines + added > _LEAST_LINES:
            groups.append([])
            lines = 0
        groups[-1] += component.variables
        lines += added
    return [
        Block(np.array(group), np.flatnonzero(np.isin(features.variables, group)))
        for group in groups
    ]


def side_by_side(
    variables: Sequence[NDArray[np.intp]], mixes: Sequence[tuple[Cars, Floats]]
) -> tuple[Cars, Floats]:
    """One mix that agrees with each given mix on that mix's variables.

    Every mix is laid along the interval [0, 1]; each stretch between two cuts is one car.
    """
    if len(mixes) == 1:
        return mixes[0]
    ends = [np.cumsum(shares) / shares.sum() for _, shares in mixes]
    cuts = np.unique(np.concatenate([[0.0], *ends]))
    wide = np.diff(cuts) > 1e-14
    shares, middles = np.diff(cuts)[wide], ((cuts[:-1] + cuts[1:]) / 2)[wide]
    joined = np.empty((len(shares), mixes[0][0].shape[1]), np.int32)
    for own, (cars, _), own_ends in zip(variables, mixes, ends, strict=True):
        joined[:, own] = cars[:, own][np.searchsorted(own_ends[:-1], middles)]
    return joined, shares

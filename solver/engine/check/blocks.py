"""Independent components are repaired apart, in blocks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..logic.components import split
from ..logic.encoding import Cars, Encoding, Floats
from ..logic.features import Features
from ..model.mix import Mix

_LEAST_LINES = 48  # smaller components are pooled: a block has a fixed cost per iteration


class Block(NamedTuple):
    variables: NDArray[np.intp]
    rows: NDArray[np.intp]  # its forecast lines


def independent_blocks(features: Features) -> list[Block]:
    """A partition of the variables such that no rule, and no line, spans two blocks."""
    ties = [(features.variables[row], each.variable) for row, (each, _) in features.fills.items()]
    domains, components = split(features.encoding, ties)
    lines_on = np.bincount(features.variables, minlength=features.encoding.variable_count)
    lines_on[[domain.bit_count() == 1 for domain in domains]] = 0  # these need no further cars
    groups: list[list[int]] = [[]]
    lines = 0
    for component in sorted(components, key=lambda each: lines_on[each.variables].sum()):
        added = int(lines_on[component.variables].sum())
        if (lines and lines + added > _LEAST_LINES) or (
            added and not lines and len(groups[-1]) > _LEAST_LINES
        ):
            groups.append([])
            lines = 0
        groups[-1] += component.variables
        lines += added
    return [
        Block(np.array(group), np.flatnonzero(np.isin(features.variables, group)))
        for group in groups
    ]


def stacked(blocks: Sequence[Block], cars: Sequence[Cars]) -> Cars:
    """As few whole cars as hold all of each block's `cars`, which cover only its own variables."""
    count = max(map(len, cars))
    whole = np.empty((count, sum(len(block.variables) for block in blocks)), np.int32)
    for block, own in zip(blocks, cars, strict=True):
        whole[:, block.variables] = own[np.arange(count) % max(len(own), 1)]
    return whole


def distinct_on(encoding: Encoding, mix: Mix, variables: NDArray[np.intp]) -> tuple[Cars, Floats]:
    """A smaller mix that agrees with this one on these variables."""
    places, shares = mix.distinct(encoding.options_of(variables))
    return encoding.encode(mix.some_cars(places)), shares

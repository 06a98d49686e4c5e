"""A part's need as a weighted sum of conjunctions of presolved literals."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..logic.cubes import Term, split_into_cubes
from ..logic.encoding import Floats, Literal
from ..logic.presolve import Literals, Presolved
from ..logic.propagation import TRUE, consequences
from ..numerics.bitsets import unpacked

_MOST_CUBES = 256  # of one condition code


class Conjunctions(NamedTuple):
    """A car needs `constant`, plus `quantities[j]` if it has all of `literals[j]`."""

    literals: list[Literals]
    quantities: Floats
    constant: float


def conjunctions_of(rules: Presolved, terms: Sequence[Term]) -> Conjunctions | None:
    """None if a code takes too many. Those that no car can satisfy are left out."""
    quantities: dict[Literals, float] = {(): 0.0}
    for node, quantity in terms:
        cubes = split_into_cubes(rules.encoding, [(node, 1.0)], _MOST_CUBES)
        if cubes is None:
            return None
        # "A or B or C" is one conjunction, as 1 - (not A and not B and not C).
        inside = [cube for cube in cubes if cube.need]
        if 2 * len(inside) > len(cubes):
            quantities[()] += quantity
            inside, quantity = [cube for cube in cubes if not cube.need], -quantity
        for cube in inside:
            every = {
                each for masked in cube.masks.items() for each in rules.all_of(Literal(*masked))
            }
            literals = _without_implied(rules, sorted(every - {TRUE}))
            known = rules.network.implied[TRUE].copy()
            if consequences(rules.network, known, np.array(literals, np.int64)):
                quantities[literals] = quantities.get(literals, 0.0) + quantity
    constant = quantities.pop(())
    kept = {literals: quantity for literals, quantity in quantities.items() if quantity}
    return Conjunctions(list(kept), np.array(list(kept.values()), float), constant)


def _without_implied(rules: Presolved, literals: list[int]) -> Literals:
    """If A requires B, then "A and B" is just "A"."""
    implies = unpacked(rules.network.implied[literals], rules.literal_count)[:, literals]
    kept = np.ones(len(literals), bool)
    for at in range(len(literals)):
        kept[at] = False
        kept[at] = not implies[kept, at].any()
    return tuple(each for each, keep in zip(literals, kept, strict=True) if keep)

"""The mix that reaches one end of a range, in the terms of the part."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sheets import Column, Table
from solver.engine import TRUE, Formula, Mix, Part, PartRange
from solver.engine.model.verify import truth_table

MOST_TRAITS = 4


@dataclass(frozen=True)
class CarKind:
    """The cars of a mix that look alike to the part."""

    share: float
    need: float
    traits: tuple[str, ...]


def telling_traits(part: Part) -> tuple[str, list[Formula]]:
    """What sorts cars into few kinds: its options, or its condition codes, or only the need."""
    conditions = list(dict.fromkeys(c.formula for c in part.conditions if c.formula != TRUE))
    options = dict.fromkeys(code for formula in conditions for code in formula.options)
    if len(options) <= MOST_TRAITS:
        return "options", [Formula.option(code) for code in options]
    return ("conditions", conditions) if len(conditions) <= MOST_TRAITS else ("need", [])


def car_kinds(mix: Mix, part: Part, traits: Sequence[Formula]) -> list[CarKind]:
    """Largest share first."""
    labels = [trait.code or str(trait) for trait in traits]
    table = truth_table(traits, mix.options, mix.cars)
    shares: dict[tuple[float, tuple[str, ...]], float] = defaultdict(float)
    for share, need, has in zip(
        mix.shares.tolist(), _needs(mix, part).tolist(), table, strict=True
    ):
        shares[round(need, 9), tuple(compress(labels, has))] += share
    kinds = (CarKind(share, *kind) for kind, share in shares.items())
    return sorted(kinds, key=lambda kind: -kind.share)


def mix_table(found: PartRange, part: Part, assumes: str) -> Table:
    """Every car of both mixes. A CSV file has no notes, so each row says what it `assumes`."""

    def rows() -> Iterator[list[Any]]:
        for end, evidence in (("min", found.min_evidence), ("max", found.max_evidence)):
            if evidence:
                needs = _needs(evidence.mix, part).tolist()
                for (share, options), need in zip(evidence.mix, needs, strict=True):
                    yield [end, share, need, ", ".join(options), found.basis, assumes]

    columns = [Column("end"), Column("share", "percent"), Column("units", "number")]
    return Table("Mixes", [*columns, *map(Column, ("options", "basis", "assumes"))], list(rows()))


def _needs(mix: Mix, part: Part) -> NDArray[np.float64]:
    holds = truth_table([code.formula for code in part.conditions], mix.options, mix.cars)
    return holds @ np.array([code.quantity for code in part.conditions])

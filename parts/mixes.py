"""The mix that reaches one end of a range, in the terms of the part."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sheets import Column, Table
from solver.engine import Mix, Part, PartRange
from solver.engine.verify import truth_table

MOST_OPTIONS = 16  # with more, nearly every car would be a kind of its own


@dataclass(frozen=True)
class CarKind:
    """The cars of a mix that look alike to the part. `options` are those of its own they have."""

    share: float
    need: float
    options: tuple[str, ...] | None  # None where cars are told apart by their need alone


def car_kinds(mix: Mix, part: Part) -> list[CarKind]:
    """Largest share first."""
    own = {code for condition in part.conditions for code in condition.formula.options}
    shares: dict[tuple[float, tuple[str, ...] | None], float] = defaultdict(float)
    for (share, options), need in zip(mix, _needs(mix, part).tolist(), strict=True):
        seen = tuple(code for code in options if code in own) if len(own) <= MOST_OPTIONS else None
        shares[round(need, 9), seen] += share
    kinds = (CarKind(share, need, options) for (need, options), share in shares.items())
    return sorted(kinds, key=lambda kind: -kind.share)


def mix_table(found: PartRange, part: Part) -> Table:
    """Every car of both mixes."""

    def rows() -> Iterator[list[Any]]:
        for end, evidence in (("min", found.min_evidence), ("max", found.max_evidence)):
            if evidence:
                needs = _needs(evidence.mix, part).tolist()
                for (share, options), need in zip(evidence.mix, needs, strict=True):
                    yield [end, share, need, ", ".join(options)]

    columns = [Column("end"), Column("share", "percent"), Column("units", "number")]
    return Table("Mixes", [*columns, Column("options")], list(rows()))


def _needs(mix: Mix, part: Part) -> NDArray[np.float64]:
    holds = truth_table([code.formula for code in part.conditions], mix.options, mix.cars)
    return holds @ np.array([code.quantity for code in part.conditions])

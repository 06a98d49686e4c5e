"""The forecast on presolved rules, which swaps and the disjunctive LP work on."""

from functools import cached_property

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from ..logic.encoding import Floats
from ..logic.features import Features, Target
from ..logic.inequalities import formulation
from ..logic.presolve import Literals, Presolved
from ..logic.propagation import literal_rates
from ..model.mix import Mix
from ..numerics.bitsets import Bits, unpacked
from ..settings import Clock


class PresolvedForecast:
    """Without a mix that meets the target, it serves for outer bounds only."""

    def __init__(
        self, rules: Presolved, features: Features, target: Target, mix: Mix | None
    ) -> None:
        self.rules, self.features, self.target, self._mix = rules, features, target, mix
        atoms, literals = rules.literal_count // 2, rules.literal_of[features.values]
        # A negative literal is atom 0, the constant, less its own atom.
        entries = np.append(1.0 - 2 * (literals & 1), literals & 1) * np.tile(features.amounts, 2)
        places = np.tile(features.rows, 2), np.append(literals >> 1, 0 * literals)
        self.lines = scipy.sparse.csr_array((entries, places), shape=(len(features), atoms))
        self.lines.eliminate_zeros()
        # Most lines give an interval to one atom. `wide_lines` are the others.
        own = self.lines[:, 1:].tocsr()
        own.data[np.abs(own.data) < 1e-15] = 0.0
        own.eliminate_zeros()
        single = np.flatnonzero(np.diff(own.indptr) == 1)
        atom, slope = own.indices[own.indptr[single]] + 1, own.data[own.indptr[single]]
        constants = self.lines[:, [0]].toarray()[single, 0]
        ends = np.sort(
            [(end[single] - constants) / slope for end in (target.low, target.high)], axis=0
        )
        self.low, self.high = np.eye(1, atoms)[0], np.ones(atoms)
        np.maximum.at(self.low, atom, ends[0])
        np.minimum.at(self.high, atom, ends[1])
        self.low, self.high = np.sort([self.low, self.high], axis=0)  # rounding may cross them
        self.wide_lines = np.flatnonzero(np.diff(own.indptr) > 1)

    @cached_property
    def cars(self) -> tuple[Bits, Floats]:
        assert self._mix
        return self.rules.packed_mix(self._mix), self._mix.shares

    @cached_property
    def rates(self) -> Floats:
        """For each literal: its rate in the mix, or else a guess at it."""
        if self._mix:
            return literal_rates(*self.cars, self.rules.literal_count)
        middle = (self.low + self.high) / 2
        return np.column_stack([middle, 1 - middle]).ravel()

    @cached_property
    def room(self) -> Floats:
        """For each literal, how far its rate in the mix may rise while all others stand still."""
        rates = self.rates[0::2]
        room = np.column_stack([self.high - rates, rates - self.low]).clip(0)
        room[self.high - self.low < 1e-13] = 0.0
        room[np.column_stack([self.high >= 1, self.low <= 0]) & (self.low < self.high)[:, None]] = (
            np.inf
        )
        room[self.lines[self.wide_lines].indices] = 0.0
        return room.ravel()

    @cached_property
    def inequalities(self) -> scipy.sparse.csr_array:
        return formulation(self.rules.network, self.rates).matrix(len(self.low))

    def on_its_face(self, clock: Clock) -> "PresolvedForecast":
        """With what the forecast forces on every car as further rules.

        If the rates use up an inequality, no car of any mix that meets them can have room in it.
        """
        count = self.rules.literal_count
        truths, is_given = unpacked(self.cars[0], count), np.repeat(self.high - self.low < 1e-13, 2)
        clauses: list[Literals] = [
            (each,) for each in np.flatnonzero(is_given & truths.all(axis=0)).tolist()
        ]
        exclusive = []
        literals, most = formulation(self.rules.network, self.rates)
        for row, limit in zip(literals.lists(), most.tolist(), strict=True):
            if _is_used_up(list(row), limit, self.rates, is_given, truths):
                if limit == 1:
                    clauses.append(row)
                elif limit == len(row) - 1:
                    exclusive.append(tuple(each ^ 1 for each in row))
        if len(clauses) == 1 and not exclusive:
            return self
        rules = self.rules.restricted(clauses, exclusive, clock)
        return PresolvedForecast(rules, self.features, self.target, self._mix)


def _is_used_up(
    row: list[int],
    limit: int,
    rates: Floats,
    is_given: NDArray[np.bool_],
    truths: NDArray[np.bool_],
) -> bool:
    return bool(
        rates[row].sum() > limit - 1e-9
        and is_given[row].all()
        and (truths[:, row].sum(axis=1) == limit).all()
    )

"""Matching the ranges of two runs. There may be very many, so they are compared as columns."""

from collections.abc import Callable, Sequence
from itertools import count
from typing import Any, NamedTuple, overload

import msgspec
import numpy as np
from numpy.typing import NDArray

from forecasting.reports.bounds import BASIS_FLAGS
from solver.engine.results import EXACT, Basis

# Kind, name, market, period and `unit_key`. A part whose unit has changed thus counts as removed
# and added, as its figures do not compare.
Key = tuple[str, str, str | None, str | None, str]


class Move(NamedTuple):
    """`before` and `after` are outer bounds per car; None where that run lacks the part."""

    kind: str  # part or group
    name: str
    market: str | None
    period: str | None
    before: tuple[float, float] | None
    after: tuple[float, float] | None
    exact: bool  # False if a limit left either range open, so that only its bounds moved for sure
    basis_before: Basis | None = None
    basis_after: Basis | None = None
    unit: str = ""
    assumptions: tuple[str, ...] = ()  # of either run
    volume_before: float | None = None
    volume_after: float | None = None
    causes: tuple[str, ...] = ()  # only stored runs know their inputs

    @property
    def caveat(self) -> str:
        """Why the move is not proven, in a few words."""
        sides = {"before": self.basis_before, "after": self.basis_after}
        flags = [f"{BASIS_FLAGS[b]} {side}" for side, b in sides.items() if b in BASIS_FLAGS]
        return ", ".join(flags) or ("" if self.exact else "bounds only")

    @property
    def status(self) -> str:
        return "added" if self.before is None else "removed" if self.after is None else "moved"

    @property
    def min_change(self) -> float | None:
        return self.after[0] - self.before[0] if self.before and self.after else None

    @property
    def max_change(self) -> float | None:
        return self.after[1] - self.before[1] if self.before and self.after else None

    @property
    def size(self) -> float:
        return _distance(self.before, self.after) if self.before and self.after else 0.0

    @property
    def moved_per_car(self) -> bool:
        return self.size > 2 * EXACT  # each run may be off by EXACT, in opposite directions

    @property
    def in_units(self) -> "Move":
        """The same move for all the slice's cars. A side without a volume has no figures."""
        sides = (self.before, self.volume_before), (self.after, self.volume_after)
        before, after = (
            _times(ends, cars) if ends and cars is not None else None for ends, cars in sides
        )
        return self._replace(before=before, after=after)


class Ranged(NamedTuple):
    """As much of a part's range in one run as a comparison reads."""

    ends: tuple[float, float]  # the outer bounds
    exact: bool
    basis: Basis
    unit: str
    assumptions: tuple[str, ...]
    volume: float | None


class Ranges:
    """One run's side. `ranged` gives all of the range at a position in these columns."""

    def __init__(
        self,
        keys: Sequence[Key],
        ends: tuple[Sequence[float], Sequence[float]],
        volumes: Sequence[float | None],
        ranged: Callable[[int], Ranged],
    ) -> None:
        self.keys, self.ranged = keys, ranged
        self.ends, self.volumes = np.array(ends, float), np.array(volumes, float)  # None is NaN


class Shift(msgspec.Struct, gc=False):
    """As much of the move `at` a position as a list is searched and sorted by."""

    at: int
    name: str
    market: str | None
    period: str | None
    min_change: float | None
    max_change: float | None
    size: float


class Moves(Sequence[Move]):
    """The biggest move first, then parts removed or added. Each is built when it is asked for."""

    def __init__(self, old: Ranges, new: Ranges, *, in_units: bool) -> None:
        self._sides = old, new
        positions = dict(zip(new.keys, count(), strict=False))
        partners = np.array([positions.get(key, -1) for key in old.keys], int)
        was = np.flatnonzero(partners >= 0)
        now = partners[was]
        before, after = old.ends[:, was], new.ends[:, now]
        cars = old.volumes[was], new.volumes[now]
        changes = after - before
        sizes = _sizes(changes)
        moved = sizes > 2 * EXACT
        if in_units:
            resized = (cars[0] != cars[1]) & ~(np.isnan(cars[0]) & np.isnan(cars[1]))
            moved |= resized & (np.maximum(_sizes(before), _sizes(after)) > EXACT)
            changes = after * cars[1] - before * cars[0]
        order = np.lexsort((-sizes, -_sizes(changes)))
        order = order[moved[order]]
        removed = np.flatnonzero(partners < 0).tolist()
        added = np.setdiff1d(np.arange(len(new.keys)), now, assume_unique=True).tolist()
        self.moved = len(order)  # so many come first that both runs have
        self._changes = changes[:, order]
        self._was: list[int | None] = [*was[order].tolist(), *removed, *[None] * len(added)]
        self._now: list[int | None] = [*now[order].tolist(), *[None] * len(removed), *added]

    def __len__(self) -> int:
        return len(self._was)

    @overload
    def __getitem__(self, at: int) -> Move: ...
    @overload
    def __getitem__(self, at: slice) -> list[Move]: ...
    def __getitem__(self, at: int | slice) -> Move | list[Move]:
        if isinstance(at, slice):
            return [self[each] for each in range(len(self))[at]]
        places = zip(self._sides, (self._was[at], self._now[at]), strict=True)
        found = [
            None if row is None else (side.keys[row], side.ranged(row)) for side, row in places
        ]
        was, now = (each[1] if each else None for each in found)
        key, sides = next(filter(None, found))[0], [each for each in (now, was) if each]
        return Move(
            *key[:4],
            before=was.ends if was else None,
            after=now.ends if now else None,
            exact=all(each.exact and each.basis not in BASIS_FLAGS for each in sides),
            basis_before=was.basis if was else None,
            basis_after=now.basis if now else None,
            unit=sides[0].unit,
            assumptions=tuple(dict.fromkeys(text for each in sides for text in each.assumptions)),
            volume_before=was.volume if was else None,
            volume_after=now.volume if now else None,
        )

    def shifts(self) -> list[Shift]:
        """Of the parts that both runs have, and in units if the comparison is."""
        positions: list[Any] = self._was[: self.moved]
        changes = self._changes.astype(object)
        changes[np.isnan(self._changes)] = None
        figures = zip(*changes.tolist(), _sizes(self._changes).tolist(), strict=True)
        keys = map(self._sides[0].keys.__getitem__, positions)
        return [
            Shift(at, key[1], key[2], key[3], low, high, size)
            for at, key, (low, high, size) in zip(count(), keys, figures, strict=False)
        ]


def _sizes(ends: NDArray[np.float64]) -> NDArray[np.float64]:
    """A figure in units that lacks a volume has no size."""
    return np.nan_to_num(np.abs(ends).max(axis=0))


def _times(ends: tuple[float, float], cars: float) -> tuple[float, float]:
    return ends[0] * cars, ends[1] * cars


def _distance(was: tuple[float, float], now: tuple[float, float]) -> float:
    return max(abs(now[0] - was[0]), abs(now[1] - was[1]))

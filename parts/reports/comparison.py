"""Which parts moved between two range runs, and by how much."""

from collections.abc import Mapping, Sequence
from operator import itemgetter
from typing import Any, NamedTuple

import msgspec

from forecasting.reports.bounds import BASIS_FLAGS, BASIS_LEGEND
from forecasting.reports.layout import about, columns, record_table
from sheets import write_tables
from solver.engine.model.units import unit_key
from solver.engine.results import EXACT, Basis

_COLUMNS = columns(
    ("text", "market period part group unit status"),
    ("number", "min_before max_before min_after max_after min_change max_change"),
    ("text", "exact basis_before basis_after assumptions"),
    ("number", "volume_before volume_after min_units_before max_units_before"),
    ("number", "min_units_after max_units_after min_units_change max_units_change"),
    ("text", "causes"),
)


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


class Ranged(msgspec.Struct, gc=False):  # several times quicker to make than a named tuple
    """As much of a part's range in one run as a comparison reads."""

    ends: tuple[float, float]  # the outer bounds
    exact: bool
    basis: Basis
    unit: str
    assumptions: tuple[str, ...]
    volume: float | None


Key = tuple[str, str, str | None, str | None, str]
Ranges = Mapping[Key, Ranged]


def compare_ranges(
    before: Mapping[str, Any], after: Mapping[str, Any], *, in_units: bool = False
) -> list[Move]:
    """Compare two results of `ranges_json`: the biggest move first, then parts added or removed.

    Slices are matched by market and period, except that two lone slices always match. `in_units`
    also counts a new volume as a move, and measures the moves in units.
    """
    if len(before["slices"]) == len(after["slices"]) == 1:
        place = {key: after["slices"][0][key] for key in ("market", "period")}
        before = {"slices": [before["slices"][0] | place]}
    return moves_between(_records(before), _records(after), in_units=in_units)


def moves_between(old: Ranges, new: Ranges, *, in_units: bool) -> list[Move]:
    """The biggest move first, then parts removed or added."""
    moved, lone = [], []
    for key, was in old.items():
        if (now := new.get(key)) is None:
            lone.append(_lone(key, was, is_new=False))
            continue
        before, after, cars_before, cars_after = was.ends, now.ends, was.volume, now.volume
        size = _distance(before, after)
        resized = in_units and cars_before != cars_after
        if size > 2 * EXACT or (resized and (_is_needed(before) or _is_needed(after))):
            units = 0.0
            if in_units and cars_before is not None and cars_after is not None:
                units = _distance(_times(before, cars_before), _times(after, cars_after))
            moved.append((units, size, _moved(key, was, now)))
    for measure in (1, 0):  # two sorts by a number are quicker than one by a pair
        moved.sort(key=itemgetter(measure), reverse=True)
    lone += [_lone(key, now, is_new=True) for key, now in new.items() if key not in old]
    return [move for _, _, move in moved] + lone


def range_key(kind: str, name: str, market: str | None, period: str | None, unit: str) -> Key:
    """A part whose unit has changed counts as removed and added, as its figures do not compare."""
    return kind, name, market, period, unit and unit_key(unit)


def comparison_json(moves: Sequence[Move], *, in_units: bool = False) -> dict[str, Any]:
    records = [
        {
            "market": move.market,
            "period": move.period,
            move.kind: move.name,
            "status": move.status,
            **dict(zip(("min_before", "max_before"), move.before or (None, None), strict=True)),
            **dict(zip(("min_after", "max_after"), move.after or (None, None), strict=True)),
            "min_change": move.min_change,
            "max_change": move.max_change,
            "exact": move.exact,
            "basis_before": move.basis_before,
            "basis_after": move.basis_after,
            "unit": move.unit,
            "assumptions": list(move.assumptions),
            **(_units_json(move) if in_units else {}),
            **({"causes": list(move.causes)} if move.causes else {}),
        }
        for move in moves
    ]
    return {"moves": records}


def comparison_file(
    moves: Sequence[Move],
    extension: str,
    inputs: Mapping[str, str] | None = None,
    *,
    in_units: bool = False,
) -> bytes:
    notes = about("comparison of part ranges", inputs or {})
    notes["Figures"] = "Outer bounds in units per car. Parts that did not move are left out."
    if in_units:
        notes["Units"] = "The columns with units in their names are for all the cars of a slice."
    notes |= BASIS_LEGEND
    table = record_table("Moves", _COLUMNS, comparison_json(moves, in_units=in_units)["moves"])
    return write_tables([table], extension, notes)


def _units_json(move: Move) -> dict[str, float | None]:
    units = move.in_units
    figures = {"before": units.before, "after": units.after}
    return {
        "volume_before": move.volume_before,
        "volume_after": move.volume_after,
        **{
            f"{end}_units_{side}": ends[at] if ends else None
            for side, ends in figures.items()
            for at, end in enumerate(("min", "max"))
        },
        "min_units_change": units.min_change,
        "max_units_change": units.max_change,
    }


def _moved(key: Key, was: Ranged, now: Ranged) -> Move:
    exact = was.exact and now.exact and not (was.basis in BASIS_FLAGS or now.basis in BASIS_FLAGS)
    assumed = now.assumptions + was.assumptions
    about = was.basis, now.basis, now.unit, assumed and tuple(dict.fromkeys(assumed))
    return Move._make((*key[:4], was.ends, now.ends, exact, *about, was.volume, now.volume, ()))


def _lone(key: Key, only: Ranged, is_new: bool) -> Move:
    move = _moved(key, only, only)
    if is_new:
        return move._replace(before=None, basis_before=None, volume_before=None)
    return move._replace(after=None, basis_after=None, volume_after=None)


def _is_needed(ends: tuple[float, float]) -> bool:
    return max(map(abs, ends)) > EXACT


def _times(ends: tuple[float, float], cars: float) -> tuple[float, float]:
    return ends[0] * cars, ends[1] * cars


def _distance(was: tuple[float, float], now: tuple[float, float]) -> float:
    return max(abs(now[0] - was[0]), abs(now[1] - was[1]))


def _records(result: Mapping[str, Any]) -> Ranges:
    return {
        range_key(kind, record[kind], ranged["market"], ranged["period"], record.get("unit", "")): (
            Ranged(
                (float(record["min_bound"]), float(record["max_bound"])),
                record["exact"],
                record.get("basis", _basis_of(ranged)),
                record.get("unit", ""),
                tuple(record.get("assumptions", ())),
                ranged.get("volume"),
            )
        )
        for ranged in result["slices"]
        for kind in ("part", "group")
        for record in ranged[f"{kind}s"]
    }


def _basis_of(ranged: Mapping[str, Any]) -> Basis:
    """For the JSON of version 1.0.0, whose rows do not say."""
    if ranged.get("provisional"):
        return "unfinished_repair"
    return "repair" if ranged.get("repaired") else "forecast"

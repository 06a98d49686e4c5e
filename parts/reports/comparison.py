"""Which parts moved between two range runs, and by how much."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from forecasting.reports.bounds import BASIS_FLAGS, BASIS_LEGEND
from forecasting.reports.layout import about, columns, record_table
from sheets import write_tables
from solver.engine.model.units import unit_key
from solver.engine.results import EXACT, Basis

_COLUMNS = columns(
    ("text", "market period part group unit status"),
    ("number", "min_before max_before min_after max_after min_change max_change"),
    ("text", "exact basis_before basis_after assumptions"),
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


def compare_ranges(before: Mapping[str, Any], after: Mapping[str, Any]) -> list[Move]:
    """Compare two results of `ranges_json`: the biggest move first, then parts added or removed.

    Slices are matched by market and period, except that two lone slices always match.
    """
    if len(before["slices"]) == len(after["slices"]) == 1:
        place = {key: after["slices"][0][key] for key in ("market", "period")}
        before = {"slices": [before["slices"][0] | place]}
    old, new = _records(before), _records(after)
    moves = []
    for key in old | new:
        first, second = old.get(key), new.get(key)
        was, now = _bounds(first), _bounds(second)
        # Each run may be off by EXACT, in opposite directions.
        if not (was and now) or _distance(was, now) > 2 * EXACT:
            exact = all(
                each["exact"] and each["basis"] not in BASIS_FLAGS
                for each in (first, second)
                if each
            )
            bases = (each["basis"] if each else None for each in (first, second))
            sides = [each for each in (second, first) if each]
            assumed = dict.fromkeys(a for each in sides for a in each.get("assumptions", ()))
            before_basis, after_basis = bases
            unit = sides[0].get("unit", "")
            moves.append(
                Move(*key[:4], was, now, exact, before_basis, after_basis, unit, tuple(assumed))
            )
    return sorted(moves, key=lambda move: -move.size)


def comparison_json(moves: Sequence[Move]) -> dict[str, Any]:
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
        }
        for move in moves
    ]
    return {"moves": records}


def comparison_file(
    moves: Sequence[Move], extension: str, inputs: Mapping[str, str] | None = None
) -> bytes:
    notes = about("comparison of part ranges", inputs or {})
    notes["Figures"] = "Outer bounds in units per car. Parts that did not move are left out."
    notes |= BASIS_LEGEND
    table = record_table("Moves", _COLUMNS, comparison_json(moves)["moves"])
    return write_tables([table], extension, notes)


def _bounds(record: Mapping[str, Any] | None) -> tuple[float, float] | None:
    return (float(record["min_bound"]), float(record["max_bound"])) if record else None


def _distance(was: tuple[float, float], now: tuple[float, float]) -> float:
    return max(abs(now[0] - was[0]), abs(now[1] - was[1]))


def _records(result: Mapping[str, Any]) -> dict[tuple[str, str, str | None, str | None, str], Any]:
    """A part whose unit has changed counts as removed and added, as its figures do not compare."""
    return {
        (
            kind,
            record[kind],
            ranged["market"],
            ranged["period"],
            unit_key(record.get("unit", "")),
        ): {
            "basis": _basis_of(ranged),
            **record,
        }
        for ranged in result["slices"]
        for kind in ("part", "group")
        for record in ranged[f"{kind}s"]
    }


def _basis_of(ranged: Mapping[str, Any]) -> Basis:
    """For the JSON of version 1.0.0, whose rows do not say."""
    if ranged.get("provisional"):
        return "unfinished_repair"
    return "repair" if ranged.get("repaired") else "forecast"

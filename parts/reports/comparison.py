"""Which parts moved between two range runs, and by how much."""

from collections.abc import Mapping, Sequence
from typing import Any

from forecasting.reports.bounds import BASIS_LEGEND
from forecasting.reports.layout import about, columns, record_table
from sheets import write_tables
from solver.engine.model.units import unit_key
from solver.engine.results import Basis

from .moves import Key, Move, Moves, Ranged, Ranges

_COLUMNS = columns(
    ("text", "market period part group unit status"),
    ("number", "min_before max_before min_after max_after min_change max_change"),
    ("text", "exact basis_before basis_after assumptions"),
    ("number", "volume_before volume_after min_units_before max_units_before"),
    ("number", "min_units_after max_units_after min_units_change max_units_change"),
    ("text", "causes assumes"),
)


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
    return list(Moves(_ranges(before), _ranges(after), in_units=in_units))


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
    premises: Mapping[str, str] | None = None,
) -> bytes:
    """A CSV file has no notes, so each row repeats the `premises` of the two sides."""
    premises = premises or {}
    assumes = " ".join(f"{side}: {sentence}" for side, sentence in premises.items())
    notes = about("comparison of part ranges", {**(inputs or {}), **premises})
    notes["Figures"] = "Outer bounds in units per car. Parts that did not move are left out."
    if in_units:
        notes["Units"] = "The columns with units in their names are for all the cars of a slice."
    notes |= BASIS_LEGEND
    records = comparison_json(moves, in_units=in_units)["moves"]
    table = record_table("Moves", _COLUMNS, [each | {"assumes": assumes} for each in records])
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


def _ranges(result: Mapping[str, Any]) -> Ranges:
    found: dict[Key, Ranged] = {}
    for ranged in result["slices"]:
        for kind in ("part", "group"):
            for record in ranged[f"{kind}s"]:
                unit = record.get("unit", "")
                key = kind, record[kind], ranged["market"], ranged["period"], unit_key(unit)
                found[key] = Ranged(
                    (float(record["min_bound"]), float(record["max_bound"])),
                    record["exact"],
                    record.get("basis", _basis_of(ranged)),
                    unit,
                    tuple(record.get("assumptions", ())),
                    ranged.get("volume"),
                )
    rows = list(found.values())
    ends = [each.ends[0] for each in rows], [each.ends[1] for each in rows]
    return Ranges(list(found), ends, [each.volume for each in rows], rows.__getitem__)


def _basis_of(ranged: Mapping[str, Any]) -> Basis:
    """For the JSON of version 1.0.0, whose rows do not say."""
    if ranged.get("provisional"):
        return "unfinished_repair"
    return "repair" if ranged.get("repaired") else "forecast"

"""takerate compare"""

import json
from argparse import Namespace
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from parts.reports import Move, compare_ranges, comparison_file, comparison_json
from parts.reports.premise import premises_of_sides
from solver.engine.errors import InputError

from . import status
from .command import command
from .console import Console, number


@command
def run(given: Namespace, console: Console) -> int:
    before, after = _read(given.before), _read(given.after)
    moves = compare_ranges(before, after, in_units=given.units)
    if not given.units and len(compare_ranges(before, after, in_units=True)) > len(moves):
        console.warn("Note: the volumes differ, which moves only units. To see those, add --units.")
    names = {"Before": given.before.name, "After": given.after.name}
    premises = premises_of_sides(*(str(each.get("assumes", "")) for each in (before, after)))
    console.report(
        comparison_json(moves, in_units=given.units),
        _lines(moves, console, given.units),
        partial(comparison_file, moves, inputs=names, in_units=given.units, premises=premises),
    )
    return status.DONE


def _read(path: Path) -> Any:
    try:
        result = json.loads(path.read_bytes())
        compare_ranges(result, {"slices": []})  # Reads every key that the comparison needs.
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"{path} is not the JSON that takerate ranges writes.") from error
    return result


def _lines(moves: Sequence[Move], console: Console, in_units: bool) -> Iterator[str]:
    def figure(value: float | None, sign: str = "") -> str:
        return f"{value:{sign}z,.0f}" if in_units and value is not None else number(value, sign)

    shown = [move.in_units if in_units else move for move in moves]
    rows = [
        [
            move.market or "",
            move.period or "",
            move.name,
            move.unit,
            *(" to ".join(map(figure, ends or ())) for ends in (figures.before, figures.after)),
            figure(figures.min_change, "+"),
            figure(figures.max_change, "+"),
            ", ".join(
                filter(None, [move.status.removeprefix("moved"), move.caveat, *move.assumptions])
            ),
        ]
        for move, figures in zip(moves, shown, strict=True)
    ]
    scale = "units" if in_units else "units per car"
    yield f"Ranges that differ, in {scale}: {len(moves):,}" if moves else "No range moved."
    header = ["market", "period", "part or group", "unit", ">before", ">after", ">min", ">max", ""]
    yield from console.table(header, rows)

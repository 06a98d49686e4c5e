"""takerate compare"""

import json
from argparse import Namespace
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from parts.reports import Move, compare_ranges, comparison_file, comparison_json
from solver.engine.errors import InputError

from . import status
from .command import command
from .console import Console, number


@command
def run(given: Namespace, console: Console) -> int:
    moves = compare_ranges(_read(given.before), _read(given.after))
    names = {"Before": given.before.name, "After": given.after.name}
    console.report(
        comparison_json(moves),
        _lines(moves, console),
        lambda extension: comparison_file(moves, extension, names),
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


def _lines(moves: Sequence[Move], console: Console) -> Iterator[str]:
    rows = [
        [
            move.market or "",
            move.period or "",
            move.name,
            move.unit,
            *(" to ".join(map(number, ends or ())) for ends in (move.before, move.after)),
            number(move.min_change, "+"),
            number(move.max_change, "+"),
            ", ".join(
                filter(None, [move.status.removeprefix("moved"), move.caveat, *move.assumptions])
            ),
        ]
        for move in moves
    ]
    yield f"Ranges that differ, in units per car: {len(moves):,}" if moves else "No range moved."
    header = ["market", "period", "part or group", "unit", ">before", ">after", ">min", ">max", ""]
    yield from console.table(header, rows)

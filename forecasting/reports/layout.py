"""What all result spreadsheets have in common."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from typing import Any

from sheets import Column, Table
from solver.engine import Settings

Record = Mapping[str, Any]


def columns(*runs: tuple[Any, str]) -> list[Column]:
    """Columns from runs of one kind, such as ("number", "min max")."""
    return [Column(name, kind) for kind, names in runs for name in names.split()]


def record_table(name: str, columns: Sequence[Column], records: Iterable[Record]) -> Table:
    """A table of records keyed by column name. A column that no record fills is left out."""
    records = list(records)
    used = [
        column
        for column in columns
        if any(record.get(column.name) not in (None, "", []) for record in records)
    ] or list(columns)
    return Table(
        name, used, [[_cell(each.get(column.name)) for column in used] for each in records]
    )


def _cell(value: object) -> Any:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | tuple):
        return (" " if all(each.endswith(".") for each in value) else ", ").join(value)
    return value


def about(
    report: str, inputs: Mapping[str, str], settings: Settings | None = None
) -> dict[str, Any]:
    """The rows of the About sheet."""
    exported = datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC")
    rows: dict[str, Any] = {"Report": f"Takerate {report}", "Exported": exported, **inputs}
    if settings:
        rows |= {
            "Space": settings.space,
            "Repair": settings.repair,
            "Tolerance": settings.tolerance,
            "Gap": settings.gap,
            "Oracle asked for": settings.oracle,
            "MILP solver": settings.milp_solver,
            "Time limit in seconds": "none" if settings.time_limit is None else settings.time_limit,
        }
    return rows

"""Capacities on the terminal."""

from collections.abc import Iterator, Sequence

from parts.reports.capacities import (
    STATUS_WORDS,
    CapacityCheck,
    drivers_text,
    margin_text,
    tally_text,
)

from .console import Console, whole


def capacity_table(checks: Sequence[CapacityCheck], console: Console) -> Iterator[str]:
    yield f"Capacities: {tally_text(checks)}"
    header = [
        "part",
        "period",
        ">capacity",
        ">min",
        ">max",
        "unit",
        "",
        "by",
        "units per point",
        "",
    ]
    rows = [
        [
            each["part"],
            each["period"] or "",
            *map(whole, (each["capacity"], each["min_units"], each["max_units"])),
            each["unit"],
            STATUS_WORDS[each["status"]],
            margin_text(each),
            drivers_text(each),
            each["note"],
        ]
        for each in checks
    ]
    yield from console.table(header, rows)
    yield ""

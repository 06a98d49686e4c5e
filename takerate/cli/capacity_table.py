"""Capacities on the terminal."""

from collections.abc import Iterator, Sequence

from parts.reports.capacities import STATUS_WORDS, CapacityCheck, drivers_text, margin_text, tally

from .console import Console, whole


def capacity_table(checks: Sequence[CapacityCheck], console: Console) -> Iterator[str]:
    counts = [f"{count:,} {STATUS_WORDS[name]}" for name, count in tally(checks).items() if count]
    yield f"Capacities: {', '.join(counts)}"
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

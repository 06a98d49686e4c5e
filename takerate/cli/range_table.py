"""Ranges on the terminal."""

from collections.abc import Iterator, Sequence

from forecasting.reports.bounds import BASIS_FLAGS, BASIS_SENTENCES
from forecasting.reports.layout import Record
from sheets.report import shown

from .console import Console, number, whole

_FLAGS = {"wide": "wide", "practice_shortage": "shortage risk", "practice_excess": "over-ordered"}


def basis_note(record: Record) -> Iterator[str]:
    if "assumes" in record:
        yield f"  {record['assumes']}"
    if record["basis"] != "forecast":
        yield f"  {BASIS_SENTENCES[record['basis']]}"


def caveat(record: Record) -> str:
    """Why a row or a total is not exact."""
    if record["exact"]:
        return ""
    state = "not solved" if record.get("min", 0) is None else "bounds only"
    return BASIS_FLAGS.get(record["basis"], state)


def assumed(record: Record) -> str:
    return "on the stated assumption" if record["assumptions"] else ""


def range_table(
    kind: str, records: Sequence[Record], console: Console, every_row: bool
) -> Iterator[str]:
    def end(record: Record, outer: str, inner: str) -> str:
        if record["exact"]:
            return number(record[inner])
        if record[inner] is None:
            return f"{'>=' if inner == 'min' else '<='} {number(record[outer])}"
        return "..".join(dict.fromkeys(map(number, sorted([record[outer], record[inner]]))))

    def span(record: Record, low: str, high: str) -> str:
        return "" if record.get(low) is None else f"{number(record[low])} to {number(record[high])}"

    def notes(record: Record) -> str:
        flags = [text for key, text in _FLAGS.items() if record.get(key)]
        return ", ".join(filter(None, [caveat(record), assumed(record), *flags, record["error"]]))

    header = [kind, "", "unit", ">min", ">max", ">estimate", ">min units", ">max units"]
    rows = [
        [
            each[kind],
            shown(each.get("description", ""), 40),
            each["unit"],
            end(each, "min_bound", "min"),
            end(each, "max_bound", "max"),
            number(each["estimate"]),
            whole(each.get("min_units")),
            whole(each.get("max_units")),
            span(each.get("without_error") or {}, "min_bound", "max_bound"),
            span(each, "singles_min", "singles_max"),
            span(each, "practice_low", "practice_high"),
            notes(each),
        ]
        for each in records
    ]
    header += [">if the forecast is exact", ">sum of single ranges", ">today's practice", ""]
    return console.table(header, rows, whole=every_row)

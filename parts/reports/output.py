"""A range run as JSON and as a spreadsheet."""

from collections.abc import Callable, Iterator
from typing import Any

from forecasting.reports import slice_name
from forecasting.reports.layout import about, columns, record_table
from sheets import Table, write_tables

from .measures import practice_mape
from .ranges import RangedSlice, RangesReport
from .records import Record, group_records, part_records, totals

_UNITS = ("integer", "volume min_units max_units estimate_units")
_RANGE_COLUMNS = columns(
    ("text", "market period part group description supplier"),
    ("number", "min max estimate singles_min singles_max"),
    _UNITS,
    ("text", "wide exact forecast"),
    ("number", "min_bound max_bound practice_point practice_low practice_high"),
    ("text", "practice_shortage practice_excess"),
)
_TOTAL_COLUMNS = columns(("text", "market period part group"), _UNITS, ("text", "exact"))

_LEGEND = {
    "min, max": "Units per car, each reached by a mix of buildable cars. Empty if not solved.",
    "min_bound, max_bound": "Proven: no mix that meets the forecast needs less, or more.",
    "exact": "Yes where min and max meet their bounds. Otherwise rely on the bounds.",
    "min_units, max_units": "The proven bounds times the volume.",
    "estimate": "The most likely value, by maximum entropy. It is an estimate, not a proof.",
    "singles_min, singles_max": "The sum of a group's single ranges; the joint range lies inside.",
}


def ranges_json(report: RangesReport) -> dict[str, Any]:
    slices = []
    for ranged in report.slices:
        mape = practice_mape(ranged.parts)
        slices.append(
            {
                "market": ranged.market,
                "period": ranged.period,
                "volume": ranged.volume,
                "repaired": ranged.repaired,
                "provisional": ranged.provisional,
                "seconds": ranged.seconds,
                "error": ranged.error or None,
                "parts": part_records(report, ranged),
                "groups": group_records(report, ranged),
                "practice_mape": mape and mape._asdict(),
            }
        )
    overall = {f"{kind}s": _total_records(report, kind, None) for kind in ("part", "group")}
    return {"oracle": report.oracle, "slices": slices, "totals": overall}


def ranges_file(report: RangesReport, extension: str) -> bytes:
    """A CSV file holds the parts alone; a workbook adds groups and totals."""
    tables = [_range_table("Ranges", report, part_records)]
    if extension != "csv":
        if report.groups:
            tables.append(_range_table("Groups and suppliers", report, group_records))
        tables.extend(_total_tables(report))
    return write_tables(tables, extension, _notes(report))


def _range_table(
    name: str, report: RangesReport, records_of: Callable[[RangesReport, RangedSlice], list[Record]]
) -> Table:
    def place(ranged: RangedSlice) -> Record:
        basis = "repaired" if ranged.repaired else "as given"
        basis = "provisional repair" if ranged.provisional else basis
        return {
            "market": ranged.market,
            "period": ranged.period,
            "volume": ranged.volume,
            "forecast": None if ranged.error else basis,
        }

    records = (
        place(each) | record for each in report.slices for record in records_of(report, each)
    )
    return record_table(name, _RANGE_COLUMNS, records)


def _total_records(report: RangesReport, kind: str, by: Any) -> list[Record]:
    return [
        {
            **({by: getattr(total, by)} if by else {}),
            kind: total.name,
            "volume": total.volume,
            "min_units": total.min,
            "max_units": total.max,
            "estimate_units": total.estimate,
            "exact": total.exact,
        }
        for total in totals(report, by, groups=kind == "group")
    ]


def _total_tables(report: RangesReport) -> Iterator[Table]:
    for by in (None, "market", "period"):
        distinct = len({getattr(each, by) for each in report.slices}) if by else 1
        # A total of single slices, or of all of them again, would only repeat another sheet.
        if distinct == len(report.slices) or (by and distinct == 1):
            continue
        if records := _total_records(report, "part", by) + _total_records(report, "group", by):
            yield record_table(f"Totals by {by}" if by else "Totals", _TOTAL_COLUMNS, records)


def _notes(report: RangesReport) -> dict[str, Any]:
    notes = about("part ranges", report.inputs, report.settings) | {"Oracle used": report.oracle}
    for ranged in report.slices:
        if ranged.error:
            name = slice_name(ranged.market, ranged.period)
            notes[f"Not solved {name}".strip()] = ranged.error
    notes |= _LEGEND
    notes["wide"] = f"The range is wider than {report.wide_share * 100:g}% of its minimum."
    notes["forecast"] = (
        "As given, or repaired because it could not be built. A provisional repair is the best "
        "found before a limit: the ranges hold for it, but a nearer repair may exist."
    )
    if mape := practice_mape(result for each in report.slices for result in each.parts):
        notes["practice_point, _low, _high"] = "Today's practice: least squares, plus or minus 10%."
        notes["practice_shortage"] = "Some buildable mix needs more than practice_high."
        notes["practice_excess"] = "No buildable mix needs as much as practice_high."
        for end, error in (("min", mape.min), ("max", mape.max)):
            if error is not None:
                notes[f"MAPE of today's practice at {end}"] = f"{error:.1%}"
    return notes

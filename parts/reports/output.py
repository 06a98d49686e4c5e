"""A range run as a spreadsheet."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, Literal

from forecasting.reports import slice_name
from forecasting.reports.bounds import BASIS_LABELS, BASIS_LEGEND, BASIS_SENTENCES
from forecasting.reports.layout import Record, about, columns, record_table
from sheets import Table, write_tables
from solver.jobs import RangedSlice

from .capacities import STATUS_WORDS, capacity_checks, drivers_text
from .measures import practice_mape
from .ranges import RangesReport
from .ranges_json import total_json
from .records import ESTIMATE_METHODS, group_records, part_records, totals, without_error_columns

_UNITS = ("integer", "volume min_units max_units estimate_units")
_RANGE_COLUMNS = columns(
    ("text", "market period part group description supplier unit"),
    ("number", "min max estimate singles_min singles_max"),
    ("number", "min_without_error max_without_error"),
    _UNITS,
    ("text", "wide exact forecast"),
    ("number", "min_bound max_bound practice_point practice_low practice_high"),
    ("text", "practice_shortage practice_excess basis error assumptions estimate_method"),
    ("text", "assumes"),
)
_TOTAL_COLUMNS = columns(
    ("text", "market period part group unit"), _UNITS, ("text", "exact basis assumptions")
)
_CAPACITY_COLUMNS = columns(
    ("text", "part period status proven unit"),
    ("integer", "capacity min_units max_units estimate_units short_at_least short_at_most spare"),
    ("text", "drivers note basis assumptions"),
)

_LEGEND = {
    "min, max": "Units per car, each reached by a mix of buildable cars. Empty if none is known.",
    "min_bound, max_bound": "No mix that meets the row's basis needs less, or more.",
    "exact": "Yes where min and max meet their bounds. Otherwise rely on the bounds.",
    "min_units, max_units": "min_bound and max_bound times the volume.",
    "estimate": "The most likely value. It is an estimate, not a proof.",
    "estimate_method": ESTIMATE_METHODS,
    "singles_min, singles_max": "The sum of a group's single ranges; the joint range lies inside.",
}


def ranges_file(report: RangesReport, extension: str) -> bytes:
    """A CSV file holds the parts alone; a workbook adds groups and totals."""
    tables = [_range_table("Ranges", report, part_records)]
    if extension != "csv":
        if report.groups:
            tables.append(_range_table("Groups and suppliers", report, group_records))
        tables.extend(_total_tables(report))
        if checks := capacity_checks(report):
            records = (
                {**each, "status": STATUS_WORDS[each["status"]], "drivers": drivers_text(each)}
                for each in checks
            )
            tables.append(record_table("Capacity check", _CAPACITY_COLUMNS, records))
    return write_tables(tables, extension, _notes(report))


def _range_table(
    name: str,
    report: RangesReport,
    records_of: Callable[[RangesReport, RangedSlice], Sequence[Record]],
) -> Table:
    records = (
        {
            "market": ranged.market,
            "period": ranged.period,
            "volume": ranged.volume,
            "forecast": None if ranged.error else BASIS_LABELS[record["basis"]],
            "assumes": assumes,
            **without_error_columns(record),
            **record,
        }
        for ranged in report.slices
        for assumes in [report.premise([ranged])]
        for record in records_of(report, ranged)
    )
    return record_table(name, _RANGE_COLUMNS, records)


def _total_tables(report: RangesReport) -> Iterator[Table]:
    kinds: tuple[Literal["market", "period"] | None, ...] = None, "market", "period"
    for by in kinds:
        distinct = len({getattr(each, by) for each in report.slices}) if by else 1
        # A total of single slices, or of all of them again, would only repeat another sheet.
        if distinct == len(report.slices) or (by and distinct == 1):
            continue
        records = [
            vars(total) | {kind: total.name} | total_json(total)
            for kind in ("part", "group")
            for total in totals(report, by, groups=kind == "group")
        ]
        if records:
            yield record_table(f"Totals by {by}" if by else "Totals", _TOTAL_COLUMNS, records)


def _notes(report: RangesReport) -> dict[str, Any]:
    notes = about("part ranges", report.inputs, report.settings) | {"Oracle used": report.oracle}
    notes["Assumes"] = report.premise()
    if report.settings.error:
        notes["min_, max_without_error"] = "The proven outer bounds if the forecast is exact."
    notes["Still open"] = report.openness().text
    for ranged in report.slices:
        name = slice_name(ranged.market, ranged.period)
        if ranged.error:
            notes[f"Not solved {name}".strip()] = ranged.error
        elif ranged.provisional:
            notes[f"Check unfinished {name}".strip()] = BASIS_SENTENCES[ranged.basis]
        if assumed := report.assumptions(ranged):
            notes[f"Assumed {name}".strip()] = " ".join(assumed)
    notes |= _LEGEND | BASIS_LEGEND
    notes["wide"] = f"The range is wider than {report.wide_share * 100:g}% of its minimum."
    if report.capacities:
        notes["status"] = (
            "Safe: no mix needs more than the capacity. Certainly short: every mix does."
        )
        notes["drivers"] = "The units more that a rise of one percentage point in that line takes."
    notes["forecast"] = "The basis, in other words."
    if mape := practice_mape(result for each in report.slices for result in each.parts):
        notes["practice_point, _low, _high"] = "Today's practice: least squares, plus or minus 10%."
        notes["practice_shortage"] = "Some buildable mix needs more than practice_high."
        notes["practice_excess"] = "No buildable mix needs as much as practice_high."
        for end, error in (("min", mape.min), ("max", mape.max)):
            if error is not None:
                notes[f"MAPE of today's practice at {end}"] = f"{error:.1%}"
    return notes

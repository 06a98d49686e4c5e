"""A check as a spreadsheet whose forecast table is the repair."""

from collections.abc import Callable, Iterable, Iterator

from forecasting.files import export_forecast, forecast_tables
from sheets import Table, write_tables
from solver.jobs import CheckedSlice

from .check import CheckReport, changes, repaired_slice, rounded_slice, source_spreads
from .check_json import conflicts_json, cost_json, mix_json, outcome_json
from .layout import Record, about, columns, record_table
from .repairs import offers_json
from .sentences import slice_name

_COLUMNS = {
    "Verdicts": [
        ("text", "verdict"),
        ("number", "distance lower_bound scale"),
        ("text", "text cost assumptions"),
    ],
    "Before and after": [
        ("text", "line family description lock"),
        ("percent", "before low high after change"),
    ],
    "Repairs compared": [
        ("text", "repair"),
        ("integer", "changed"),
        ("percent", "biggest_change"),
        ("text", "biggest_line cut_to_zero raised_from_zero finished"),
        ("number", "distance lower_bound"),
    ],
    "Conflicts": [("text", "text options rules families minimal"), ("percent", "severity")],
    "Unused stock": [("text", "line"), ("percent", "unused"), ("integer", "units")],
    "Spread of sources": [("text", "line source"), ("percent", "given low high consensus spread")],
    "Mix": [("integer", "car"), ("percent", "share"), ("text", "options")],
}


def check_file(report: CheckReport, extension: str) -> bytes:
    """A CSV file holds the repair alone; a workbook adds the evidence."""
    repair = [
        (report.rounded and rounded_slice(checked, report.settings.repair))
        or repaired_slice(checked)
        for checked in report.slices
    ]
    if extension == "csv":
        return export_forecast(repair, "csv")
    notes = about("forecast check", report.inputs, report.settings)
    notes["Oracle used"] = report.oracle
    notes["Sheet forecast"] = "The repair. It can be uploaded again as it is."
    if report.settings.space == "cone":
        notes["Sheet forecast"] += " Its rates are divided by the scale: shares of the cars built."
    if unrepaired := [each.slice for each in report.slices if not each.rated_lines]:
        names = (slice_name(each.market, each.period) or "the forecast" for each in unrepaired)
        notes["Not repaired, and left as given"] = "; ".join(names)
    return write_tables([*forecast_tables(repair), *_evidence_tables(report)], extension, notes)


def _evidence_tables(report: CheckReport) -> Iterator[Table]:
    def verdicts(checked: CheckedSlice) -> Iterator[Record]:
        cost = cost_json(checked)
        yield {**outcome_json(report, checked), "cost": cost and cost["text"]}

    def moves(checked: CheckedSlice) -> Iterator[Record]:
        for each in changes(report.rules, checked):
            limits = {"low": each.line.low, "high": each.line.high}
            yield {**vars(each), **limits, "line": each.label, "lock": each.line.locked or None}

    sheets: dict[str, Callable[[CheckedSlice], Iterable[Record]]] = {
        "Verdicts": verdicts,
        "Before and after": moves,
        "Repairs compared": offers_json,
        "Conflicts": conflicts_json,
        "Unused stock": _unused_stock,
        "Spread of sources": _source_lines,
        "Mix": _cars,
    }
    for name, records_of in sheets.items():
        records = [
            {"market": checked.slice.market, "period": checked.slice.period, **record}
            for checked in report.slices
            for record in records_of(checked)
        ]
        if records:
            yield record_table(name, columns(("text", "market period"), *_COLUMNS[name]), records)


def _unused_stock(checked: CheckedSlice) -> Iterator[Record]:
    unused = checked.shortfall.unused if checked.shortfall else {}
    volume = checked.slice.volume
    for label, share in sorted(unused.items(), key=lambda each: -each[1]):
        if share > 1e-9:
            yield {"line": label, "unused": share, "units": volume and share * volume}


def _source_lines(checked: CheckedSlice) -> Iterator[Record]:
    for each in source_spreads(checked.slice) if checked.result else []:
        merged = {"line": each.label, "consensus": each.consensus.rate, "spread": each.spread}
        for source, line in each.by_source.items():
            yield {
                **merged,
                "source": source,
                "given": line.rate,
                "low": line.low,
                "high": line.high,
            }


def _cars(checked: CheckedSlice) -> Iterator[Record]:
    for number, car in enumerate(mix_json(checked.result.mix if checked.result else None), 1):
        yield {"car": number, **car}

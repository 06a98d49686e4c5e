"""A check as JSON, and as a spreadsheet whose forecast table is the repair."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from forecasting.files import export_forecast, forecast_tables
from sheets import Table, write_tables
from solver.engine import Mix

from .check import CheckedSlice, CheckReport, changes, repaired_slice, source_spreads
from .layout import Record, about, columns, record_table
from .sentences import shortfall_sentence, slice_name, verdict_sentence

_COLUMNS = {
    "Verdicts": [
        ("text", "verdict"),
        ("number", "distance lower_bound scale"),
        ("text", "text cost"),
    ],
    "Before and after": [
        ("text", "line family description lock"),
        ("percent", "before low high after change"),
    ],
    "Conflicts": [("text", "text options rules families minimal"), ("percent", "severity")],
    "Unused stock": [("text", "line"), ("percent", "unused"), ("integer", "units")],
    "Spread of sources": [("text", "line source"), ("percent", "given low high consensus spread")],
    "Mix": [("integer", "car"), ("percent", "share"), ("text", "options")],
}


def check_json(report: CheckReport) -> dict[str, Any]:
    slices = [
        {
            "market": checked.slice.market,
            "period": checked.slice.period,
            **_outcome(report, checked),
            "rates": {line.label: rate for line, rate in checked.rated_lines},
            "mix": mix_json(checked.result.mix if checked.result else None),
            "conflicts": list(_conflicts(checked)),
            "cost": _cost(checked),
            "sources": _sources(checked),
        }
        for checked in report.slices
    ]
    return {"oracle": _oracle(report), "space": report.settings.space, "slices": slices}


def mix_json(mix: Mix | None) -> list[dict[str, Any]]:
    return [{"share": share, "options": options} for share, options in mix or ()]


def check_file(report: CheckReport, extension: str) -> bytes:
    """A CSV file holds the repair alone; a workbook adds the evidence."""
    repair = [repaired_slice(checked) for checked in report.slices]
    if extension == "csv":
        return export_forecast(repair, "csv")
    notes = about("forecast check", report.inputs, report.settings)
    notes["Oracle used"] = _oracle(report)
    notes["Sheet forecast"] = "The repair. It can be uploaded again as it is."
    if report.settings.space == "cone":
        notes["Sheet forecast"] += " Its rates are divided by the scale: shares of the cars built."
    if unrepaired := [each.slice for each in report.slices if not each.rated_lines]:
        names = (slice_name(each.market, each.period) or "the forecast" for each in unrepaired)
        notes["Not repaired, and left as given"] = "; ".join(names)
    return write_tables([*forecast_tables(repair), *_evidence_tables(report)], extension, notes)


def _oracle(report: CheckReport) -> str:
    used = (each.result.oracle for each in report.slices if each.result)
    return next(used, report.settings.oracle)


def _outcome(report: CheckReport, checked: CheckedSlice) -> dict[str, Any]:
    result = checked.result
    return {
        "verdict": checked.verdict,
        "text": verdict_sentence(checked, report.settings),
        "distance": result.distance if result else None,
        "lower_bound": result.lower_bound if result else 0.0,
        "scale": result.scale if result else 1.0,
        "finished": bool(result and result.finished),
        "iterations": result.iterations if result else 0,
        "seconds": result.seconds if result else 0.0,
        "error": checked.error or None,
    }


def _conflicts(checked: CheckedSlice) -> Iterator[Record]:
    for conflict in checked.conflicts:
        yield {
            "text": conflict.text,
            "options": list(conflict.lines),
            "rules": list(conflict.rules),
            "families": list(conflict.families),
            "severity": conflict.severity,
            "minimal": conflict.minimal,
        }


def _cost(checked: CheckedSlice) -> Record | None:
    if (shortfall := checked.shortfall) is None:
        return None
    return {
        "text": shortfall_sentence(shortfall, checked.slice.volume),
        "buildable": shortfall.buildable,
        "buildable_bound": shortfall.buildable_bound,
        "unused": shortfall.unused,
    }


def _sources(checked: CheckedSlice) -> list[Record]:
    # Without a result, the sources may be the very thing that could not be merged.
    return [
        {
            "option": each.label,
            "consensus": each.consensus.rate,
            "spread": each.spread,
            "rates": {source: line.rate for source, line in each.by_source.items()},
        }
        for each in (source_spreads(checked.slice) if checked.result else [])
    ]


def _evidence_tables(report: CheckReport) -> Iterator[Table]:
    def verdicts(checked: CheckedSlice) -> Iterator[Record]:
        cost = _cost(checked)
        yield {**_outcome(report, checked), "cost": cost and cost["text"]}

    def moves(checked: CheckedSlice) -> Iterator[Record]:
        for each in changes(report.rules, checked):
            limits = {"low": each.line.low, "high": each.line.high}
            yield {**vars(each), **limits, "line": each.label, "lock": each.line.locked or None}

    sheets: dict[str, Callable[[CheckedSlice], Iterable[Record]]] = {
        "Verdicts": verdicts,
        "Before and after": moves,
        "Conflicts": _conflicts,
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

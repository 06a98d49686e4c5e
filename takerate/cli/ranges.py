"""takerate ranges"""

from argparse import Namespace
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from forecasting.files.overlaps import left_out_of_totals
from forecasting.reports import slice_name
from parts.files.capacities import watching
from parts.reports import RangesReport, ranges_file, ranges_json
from parts.reports.estimates import how_estimated
from solver.jobs import with_suppliers
from solver.local import range_slices

from . import status
from .capacity_table import capacity_table
from .command import Inputs, command, find_name
from .console import Console, whole
from .order_files import OrderFiles
from .range_table import assumed, basis_note, caveat, range_table


@command
def run(given: Namespace, console: Console) -> int:
    inputs = Inputs(given, console)
    groups = inputs.groups
    if given.suppliers or given.supplier:
        groups = with_suppliers(groups, inputs.parts)
    parts, groups = watching(inputs.parts, groups, inputs.capacities)
    report = RangesReport(
        parts, groups, [], "", inputs.settings, inputs.names, given.wide, inputs.capacities
    )
    if inputs.capacities and given.supplier:
        console.warn("Note: A supplier's file holds no capacities, so they are left out.")
    elif inputs.capacities and given.market:
        console.warn("Note: The capacities are held against the chosen markets alone.")
    files = OrderFiles(given, inputs, console)
    forecast, history = files.booked(inputs.parts), files.history()
    if given.supplier:
        suppliers = (part.supplier for part in inputs.parts)
        report = report.for_supplier(find_name(given.supplier, suppliers, "supplier"))
        console.notes = []  # they may name other suppliers' parts
    with console.solving() as should_stop:
        slices, oracle = range_slices(
            inputs.rules,
            forecast,
            report.parts,
            inputs.settings,
            groups=report.groups,
            estimate=not given.no_estimate,
            practice=given.practice,
            history=history,
            jobs=given.jobs,
            should_stop=should_stop,
            on_progress=console.progress,
        )
    report = replace(report, slices=slices, oracle=oracle)
    refused = [each for each in slices if each.error]
    for each in refused:
        name = slice_name(each.market, each.period)
        console.warn(f"{name}: {each.error}" if name else each.error)
    if len(refused) < len(slices):
        data = ranges_json(report)
        console.report(data, _lines(data, console), partial(ranges_file, report))
    if refused:
        return status.BAD_INPUT
    finished = sum(
        each.range.finished for ranged in slices for each in (*ranged.parts, *ranged.groups)
    )
    left = len(slices) * (len(report.parts) + len(report.groups)) - finished
    if left:
        console.warn(f"{left:,} of {left + finished:,} ranges are not finished.")
    return status.LIMIT_REACHED if left else status.DONE


def _lines(data: Mapping[str, Any], console: Console) -> Iterator[str]:
    slices = [each for each in data["slices"] if not each["error"]]
    for ranged in slices:
        name = slice_name(ranged["market"], ranged["period"])
        cars = f", and for {whole(ranged['volume'])} cars" if ranged["volume"] is not None else ""
        yield f"{name}{': u' if name else 'U'}nits per car{cars}"
        yield from basis_note(ranged)
        yield from (f"  {each}" for each in ranged["assumptions"])
        for kind in ("part", "group"):
            if records := ranged[f"{kind}s"]:
                yield from range_table(kind, records, console, every_row=len(slices) == 1)
                yield ""
        if (mape := ranged["practice_mape"]) and mape["min"] is not None:
            yield (
                f"  Today's practice misses min by {mape['min']:.1%} and max by {mape['max']:.1%} "
                f"on average (MAPE over {mape['parts']:,} parts).\n"
            )
    for kind in ("part", "group") if len(slices) > 1 else ():
        if records := data["totals"][f"{kind}s"]:
            yield f"All markets and periods: units for {whole(records[0]['volume'])} cars"
            if overlaps := left_out_of_totals((each["market"], each["period"]) for each in slices):
                yield overlaps
            rows = [
                [
                    each[kind],
                    each["unit"],
                    *(whole(each[f"{end}_units"]) for end in ("min", "max", "estimate")),
                    ", ".join(filter(None, [caveat(each), assumed(each)])),
                ]
                for each in records
            ]
            header = [kind, "unit", ">min", ">max", ">estimate", ""]
            yield from console.table(header, rows, whole=True)
            yield ""
    if data["capacities"]:
        yield from capacity_table(data["capacities"], console)
    if how := how_estimated(each["estimate_method"] for one in slices for each in one["parts"]):
        yield f"The estimate is the most likely value, {how}. It is not proven."
    yield data["open"]["text"]

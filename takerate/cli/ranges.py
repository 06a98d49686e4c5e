"""takerate ranges"""

from argparse import Namespace
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from forecasting.reports import slice_name
from parts.reports import RangesReport, ranges_file, ranges_json
from sheets.report import shown
from solver.engine import Group, Part, supplier_groups, warm_up

from . import status
from .command import Inputs, command, find_name
from .console import Console, number, whole
from .solving import range_slices

_FLAGS = {"wide": "wide", "practice_shortage": "shortage risk", "practice_excess": "over-ordered"}


@command
def run(given: Namespace, console: Console) -> int:
    inputs = Inputs(given, console)
    groups = inputs.groups
    if given.suppliers or given.supplier:
        groups = with_suppliers(groups, inputs.parts)
    report = RangesReport(inputs.parts, groups, [], "", inputs.settings, inputs.names, given.wide)
    if given.supplier:
        suppliers = (part.supplier for part in inputs.parts)
        report = report.for_supplier(find_name(given.supplier, suppliers, "supplier"))
    warm_up(on_slow=console.announce_first_use)
    with console.interruptible() as should_stop:
        slices, oracle = range_slices(
            inputs.rules,
            inputs.slices,
            report.parts,
            inputs.settings,
            groups=report.groups,
            estimate=not given.no_estimate,
            practice=given.practice,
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
        console.warn(f"{left:,} of {left + finished:,} ranges are not finished. Their bounds hold.")
    cut_short = any(each.provisional for each in slices)
    return status.LIMIT_REACHED if left or cut_short else status.DONE


def with_suppliers(groups: Sequence[Group], parts: Sequence[Part]) -> tuple[Group, ...]:
    taken = {group.name for group in groups}
    suppliers = (
        replace(each, name=f"{each.name} (supplier)") if each.name in taken else each
        for each in supplier_groups(parts)
    )
    return (*groups, *suppliers)


def _lines(data: dict[str, Any], console: Console) -> Iterator[str]:
    slices = [each for each in data["slices"] if not each["error"]]
    for ranged in slices:
        name = slice_name(ranged["market"], ranged["period"])
        cars = f", and for {whole(ranged['volume'])} cars" if ranged["volume"] is not None else ""
        yield f"{name}{': u' if name else 'U'}nits per car{cars}"
        yield from repair_note(ranged)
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
            rows = [
                [
                    each[kind],
                    *(whole(each[f"{end}_units"]) for end in ("min", "max", "estimate")),
                    "" if each["exact"] else "bounds only",
                ]
                for each in records
            ]
            yield from console.table([kind, ">min", ">max", ">estimate", ""], rows, whole=True)
            yield ""
    if any(each["estimate"] is not None for ranged in slices for each in ranged["parts"]):
        yield "The estimate is the most likely value. Unlike min and max, it is not proven."
    elif data["oracle"] in ("search", "milp"):
        yield "There is no estimate: it needs compiled rules."


def repair_note(ranged: dict[str, Any]) -> Iterator[str]:
    if ranged["provisional"]:
        yield "  These hold for the best repair found so far, which may not be the nearest."
    elif ranged["repaired"]:
        yield "  The forecast cannot be built as given, so these hold for its repair."


def range_table(
    kind: str, records: list[dict[str, Any]], console: Console, every_row: bool
) -> Iterator[str]:
    def end(record: dict[str, Any], outer: str, inner: str) -> str:
        if record["exact"]:
            return number(record[inner])
        if record[inner] is None:
            return f"{'>=' if inner == 'min' else '<='} {number(record[outer])}"
        return "..".join(dict.fromkeys(map(number, sorted([record[outer], record[inner]]))))

    def span(record: dict[str, Any], low: str, high: str) -> str:
        return "" if record.get(low) is None else f"{number(record[low])} to {number(record[high])}"

    def notes(record: dict[str, Any]) -> str:
        state = "not solved" if record["min"] is None else "bounds only"
        flags = [text for key, text in _FLAGS.items() if record.get(key)]
        return ", ".join(flags if record["exact"] else [state, *flags])

    header = [kind, "", ">min", ">max", ">estimate", ">min units", ">max units"]
    rows = [
        [
            each[kind],
            shown(each.get("description", ""), 40),
            end(each, "min_bound", "min"),
            end(each, "max_bound", "max"),
            number(each["estimate"]),
            whole(each.get("min_units")),
            whole(each.get("max_units")),
            span(each, "singles_min", "singles_max"),
            span(each, "practice_low", "practice_high"),
            notes(each),
        ]
        for each in records
    ]
    header += [">sum of single ranges", ">today's practice", ""]
    return console.table(header, rows, whole=every_row)

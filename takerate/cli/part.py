"""takerate part"""

from argparse import Namespace
from collections.abc import Iterator, Mapping
from typing import Any

from forecasting.reports import slice_name
from parts.reports import part_file, part_json
from parts.reports.estimates import how_estimated
from solver import jobs
from solver.engine.errors import InputError
from solver.engine.model.bom import Part
from solver.engine.settings import Clock

from . import status
from .command import Inputs, command, find_name
from .console import Console, number, percent
from .order_files import OrderFiles
from .range_table import basis_note, caveat, range_table


@command
def run(given: Namespace, console: Console) -> int:
    inputs = Inputs(given, console)
    groups, settings = jobs.with_suppliers(inputs.groups, inputs.parts), inputs.settings
    names = [part.name for part in inputs.parts] + [group.name for group in groups]
    position = names.index(find_name(given.name, reversed(names), "part, group or supplier"))
    if len(inputs.slices) != 1:
        raise InputError(
            f"The forecast has {len(inputs.slices)} slices. Choose one with --market and --period."
        )
    files = OrderFiles(given, inputs, console)
    (forecast,) = files.booked(inputs.parts)
    problem = jobs.SliceProblem(forecast, inputs.rules, inputs.parts, groups, files.history())
    with console.solving() as should_stop:
        console.progress(f"Solving {names[position]}")
        clock = Clock(settings.time_limit)
        seconds = jobs.seconds_for_check(clock.remaining)
        checked = jobs.check_before_ranges(problem, settings, seconds, should_stop)
        if (check := checked.result) is None:
            raise InputError(checked.error)
        *_, detail = jobs.study_part(
            problem, position, check, settings, clock.remaining, should_stop
        )
    part = problem.subject(position)
    data = part_json(problem, position, detail, check.verdict, check.oracle, settings=settings)
    console.report(
        data,
        _lines(data, part, console),
        lambda extension: part_file(data, extension, inputs.names, settings),
    )
    return status.DONE if data["finished"] else status.LIMIT_REACHED


def _lines(data: Mapping[str, Any], part: Part, console: Console) -> Iterator[str]:
    yield ", ".join(filter(None, [slice_name(data["market"], data["period"]), "units per car"]))
    yield from basis_note(data)
    yield from (f"  {each}" for each in data["assumptions"])
    yield from range_table("part", [data], console, every_row=True)
    if how := how_estimated([data["estimate_method"]]):
        yield f"  The estimate is the most likely value, {how}. It is not proven."
    yield ""
    rows = [
        [each["condition"] or "every car", f"{each['quantity']:g} {part.unit}"]
        for each in data["conditions"]
    ]
    yield from console.table(["condition code", ">quantity"], rows)
    codes = list(dict.fromkeys(code for each in part.conditions for code in each.formula.options))
    for end, evidence in data["evidence"].items():
        # The whole cars are in the JSON and the workbook; here only what the part depends on.
        shares: dict[str, float] = {}
        for car in evidence["mix"]:
            has = set(car["options"])
            kind = " ".join(code for code in codes if code in has) or "none of these options"
            shares[kind] = shares.get(kind, 0.0) + car["share"]
        if shares:
            yield f"\nA mix that reaches the {end}, {number(data[end])}"
            rows = [
                [percent(shares[kind]), kind] for kind in sorted(shares, key=lambda k: -shares[k])
            ]
            yield from console.table([">share", "cars with"], rows)
        if evidence["drivers"]:
            yield ""
            rows = [
                [each["line"], number(each["slope"] / 100, "+")] for each in evidence["drivers"]
            ]
            yield from console.table(["one point more of", f">moves the {end} by"], rows)
    if data["suggestions"]:
        yield "\nRates worth finding out, best first. Add one to the forecast to narrow the range."
        rows = [
            [
                each["formula"],
                percent(each["min_bound"]),
                percent(each["max_bound"]),
                percent(each["history"]),
                caveat(each),
            ]
            for each in data["suggestions"]
        ]
        yield from console.table(
            ["joint rate", ">allowed from", ">to", ">history suggests", ""], rows
        )

"""takerate part"""

import contextlib
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from forecasting.reports import mix_json, slice_name
from forecasting.reports.layout import about, columns, record_table
from parts.reports import PartResult, RangedSlice, RangesReport, ranges_json
from sheets import write_tables
from solver.engine import (
    TRUE,
    Evidence,
    InputError,
    LimitReachedError,
    Part,
    RangeSolver,
    Suggestion,
    check_forecast,
    current_practice,
    fit_estimator,
    merge_sources,
    suggest_rates,
    warm_up,
)
from solver.engine.results import EXACT
from solver.engine.settings import Clock

from . import status
from .command import Inputs, command, find_name
from .console import Console, number, percent
from .ranges import range_table, repair_note, with_suppliers
from .tasks import within

_SHEETS = {
    "Range": columns(
        ("text", "market period part exact wide repaired"),
        ("number", "min max min_bound max_bound estimate practice_low practice_high"),
        ("integer", "volume min_units max_units"),
    ),
    "Condition codes": columns(("text", "condition"), ("number", "quantity")),
    "Drivers": columns(("text", "end line"), ("number", "slope")),
    "Mixes": columns(("text", "end"), ("percent", "share"), ("text", "options")),
    "Worth finding out": columns(("text", "formula"), ("percent", "swing min_bound max_bound")),
}


@command
def run(given: Namespace, console: Console) -> int:
    inputs = Inputs(given, console)
    part = _named_part(inputs, given.name)
    if len(inputs.slices) != 1:
        raise InputError(
            f"The forecast has {len(inputs.slices)} slices. Choose one with --market and --period."
        )
    warm_up(on_slow=console.announce_first_use)
    with console.interruptible() as should_stop:
        console.progress(f"Solving {part.name}")
        data = _study(inputs, part, Clock(inputs.settings.time_limit, should_stop))
    notes = about("part range", inputs.names, inputs.settings)
    console.report(data, _lines(data, part, console), lambda kind: _file(data, kind, notes))
    return status.DONE if data["finished"] else status.LIMIT_REACHED


def _named_part(inputs: Inputs, typed: str) -> Part:
    parts = {part.name: part for part in inputs.parts}
    groups = {group.name: group for group in with_suppliers(inputs.groups, inputs.parts)}
    name = find_name(typed, [*groups, *parts], "part, group or supplier")
    return parts.get(name) or groups[name].as_part(parts)


def _study(inputs: Inputs, part: Part, clock: Clock) -> dict[str, Any]:
    (forecast,) = inputs.slices
    rules = inputs.rules.forcing(forecast.forced, forecast.market)
    lines = merge_sources(forecast.lines)
    settings = within(replace(inputs.settings, gap=EXACT), clock.within(clock.remaining / 2))
    check = check_forecast(rules, lines, settings, should_stop=clock.expired)
    if check.mix is None:
        raise LimitReachedError
    solver = RangeSolver(rules, lines, check, inputs.settings)
    limit = within(inputs.settings, clock).time_limit
    found = solver.solve(part, evidence=True, time_limit=limit, should_stop=clock.expired)
    result = PartResult(found)
    suggestions: tuple[Suggestion, ...] = ()
    with contextlib.suppress(LimitReachedError):
        clock.raise_if_expired()
        estimator = fit_estimator(solver, should_stop=clock.expired)
        estimate = estimator.estimate(part, found) if estimator else None
        result = PartResult(
            found, estimate, current_practice(solver, part, should_stop=clock.expired)
        )
        suggestions = suggest_rates(solver, part, solved=found, should_stop=clock.expired)
    ranged = RangedSlice([result], volume=forecast.volume)
    report = RangesReport([part], [], [ranged], solver.oracle, inputs.settings)
    return {
        "oracle": solver.oracle,
        "market": forecast.market,
        "period": forecast.period,
        "volume": forecast.volume,
        "repaired": solver.repaired,
        "provisional": not check.finished,
        "finished": check.finished and found.finished and not clock.expired(),
        **ranges_json(report)["slices"][0]["parts"][0],
        "conditions": [
            {
                "condition": "" if code.formula == TRUE else str(code.formula),
                "quantity": code.quantity,
            }
            for code in part.conditions
        ],
        "evidence": {"min": _evidence(found.min_evidence), "max": _evidence(found.max_evidence)},
        "suggestions": [
            {
                "formula": str(each.formula),
                "swing": each.swing,
                "min_bound": each.allowed.min_bound,
                "max_bound": each.allowed.max_bound,
                "exact": bool(each.allowed.exact),
            }
            for each in suggestions
        ],
    }


def _evidence(evidence: Evidence | None) -> dict[str, Any]:
    return {
        "mix": mix_json(evidence.mix if evidence else None),
        "drivers": [vars(driver) for driver in (evidence.drivers if evidence else ())],
    }


def _file(data: dict[str, Any], extension: str, notes: dict[str, Any]) -> bytes:
    def at_both_ends(key: str) -> list[dict[str, Any]]:
        return [{"end": end, **row} for end, each in data["evidence"].items() for row in each[key]]

    contents = (
        [data],
        data["conditions"],
        at_both_ends("drivers"),
        at_both_ends("mix"),
        data["suggestions"],
    )
    tables = [
        record_table(name, layout, records)
        for (name, layout), records in zip(_SHEETS.items(), contents, strict=True)
    ]
    return write_tables(tables, extension, notes)


def _lines(data: dict[str, Any], part: Part, console: Console) -> Iterator[str]:
    yield ", ".join(filter(None, [slice_name(data["market"], data["period"]), "units per car"]))
    yield from repair_note(data)
    yield from range_table("part", [data], console, every_row=True)
    yield ""
    rows = [
        [each["condition"] or "every car", f"{each['quantity']:g}"] for each in data["conditions"]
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
                "" if each["exact"] else "outer bounds only",
            ]
            for each in data["suggestions"]
        ]
        yield from console.table(["joint rate", ">allowed from", ">to", ""], rows)

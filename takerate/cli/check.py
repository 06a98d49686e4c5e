"""takerate check"""

from argparse import Namespace
from collections.abc import Iterator, Sequence
from functools import partial

from forecasting.reports import (
    CheckReport,
    changes,
    check_file,
    check_json,
    offers_json,
    shortfall_sentence,
    slice_name,
    source_spreads,
    verdict_sentence,
)
from forecasting.reports.check import rounded_slice
from forecasting.reports.repairs import culprit_sentence
from solver.engine.results import CheckResult
from solver.jobs import CheckedSlice
from solver.jobs.results import OVER_A_REPAIR
from solver.local import check_slices

from . import status
from .command import Inputs, command
from .console import Console, number, percent, whole

_MOST_IN_FULL = 3


@command
def run(given: Namespace, console: Console) -> int:
    inputs = Inputs(given, console)
    with console.solving() as should_stop:
        checked = check_slices(
            inputs.rules,
            inputs.slices,
            inputs.settings,
            conflicts=given.conflicts,
            compared=given.compare,
            rounded=given.rounded,
            jobs=given.jobs,
            should_stop=should_stop,
            on_progress=console.progress,
        )
    refused = [each for each in checked if each.error]
    for each in refused:
        name = slice_name(each.slice.market, each.slice.period)
        console.warn(f"{name}: {each.error}" if name else each.error)
        for conflict in each.conflicts:
            console.warn(f"  {conflict.text}")
    if len(refused) < len(checked):
        report = CheckReport(inputs.rules, checked, inputs.settings, inputs.names, given.rounded)
        for each in checked if given.rounded else ():
            if each.basis in OVER_A_REPAIR and not rounded_slice(each, inputs.settings.repair):
                name = slice_name(each.slice.market, each.slice.period) or "the forecast"
                console.warn(f"No rounded repair of {name} was found, so it stays unrounded.")
        console.report(check_json(report), _lines(report, console), partial(check_file, report))
    verdicts = {each.verdict for each in checked}
    if refused:
        return status.BAD_INPUT
    if "inconsistent" in verdicts:
        return status.INCONSISTENT
    return status.LIMIT_REACHED if "undecided" in verdicts else status.DONE


def _lines(report: CheckReport, console: Console) -> Iterator[str]:
    # With many slices, their tables would bury the verdicts.
    brief = len(report.slices) > _MOST_IN_FULL and not console.prints_all
    for checked in report.slices:
        assumed = checked.slice.occasion.rule_assumptions(report.rules)
        if checked.result and (assumed or not (brief and checked.verdict == "consistent")):
            yield from _verdict(report, checked, checked.result)
            if not brief:
                yield from _tables(report, checked, console)
            yield ""
    if len(report.slices) > 1:
        yield from _overview(report.slices, console)
    if brief:
        yield "For the repair of a slice, choose it with --market and --period, or give --all."


def _overview(slices: Sequence[CheckedSlice], console: Console) -> Iterator[str]:
    rows = [
        [
            each.slice.market or "",
            each.slice.period or "",
            "bad input" if each.error else each.verdict.replace("_", " "),
            number(each.result.distance if each.result else None),
            number(each.result.lower_bound if each.result else None),
        ]
        for each in slices
    ]
    yield "All slices"
    header = ["market", "period", "verdict", ">distance", ">lower bound"]
    yield from console.table(header, rows, whole=True)


def _verdict(report: CheckReport, checked: CheckedSlice, result: CheckResult) -> Iterator[str]:
    forecast = checked.slice
    name, verdict = slice_name(forecast.market, forecast.period), result.verdict.replace("_", " ")
    yield f"{name}: {verdict}" if name else verdict.capitalize()
    yield f"  {verdict_sentence(checked, report.settings)}"
    yield from (f"  {each}" for each in forecast.occasion.rule_assumptions(report.rules))
    if result.mix:
        yield (
            f"  Distance {number(result.distance)}, proven at least {number(result.lower_bound)}; "
            f"a mix of {len(result.mix):,} cars; {result.oracle} oracle, {result.seconds:.2f} s."
        )
    if checked.conflicts:
        yield "\n  Conflicts, worst first"
        for rank, conflict in enumerate(checked.conflicts, 1):
            yield f"  {rank:2}. {conflict.text}"
    if cost := checked.shortfall:
        yield f"\n  {shortfall_sentence(cost, forecast.volume)}"


def _comparison(checked: CheckedSlice, console: Console) -> Iterator[str]:
    rows = [
        [
            each["repair"] + ("" if each["finished"] else " (unfinished)"),
            whole(each["changed"]),
            f"{each['biggest_change'] * 100:+.2f}",
            each["biggest_line"] or "",
            whole(len(each["cut_to_zero"])),
            whole(len(each["raised_from_zero"])),
        ]
        for each in offers_json(checked)
    ]
    header = ["repairs", ">rates changed", ">biggest", "on", ">cut to 0%", ">raised from 0%"]
    yield ""
    yield from console.table(header, rows)
    culprits = [each for offer in checked.offers for each in offer.result.culprits]
    if culprits and not (checked.result and checked.result.culprits):
        yield f"  {culprit_sentence(culprits)}"


def _tables(report: CheckReport, checked: CheckedSlice, console: Console) -> Iterator[str]:
    forecast = checked.slice
    if cost := checked.shortfall:
        unused = [
            [label, percent(share), whole(forecast.volume and share * forecast.volume)]
            for label, share in sorted(cost.unused.items(), key=lambda each: -each[1])
            if share >= 5e-5
        ]
        yield from console.table(["stock left", ">of all cars", ">units"], unused)
    if len(checked.offers) > 1:
        yield from _comparison(checked, console)
    rounded = rounded_slice(checked, report.settings.repair)
    in_steps = {line.label: line.rate for line in rounded.lines} if rounded else {}
    moved = [
        [
            each.label,
            each.description,
            " to ".join(map(percent, dict.fromkeys(each.line.interval))),
            percent(each.after),
            f"{each.change * 100:+.2f}",
            percent(in_steps.get(each.label)),
        ]
        for each in changes(report.rules, checked)
        if abs(each.change) >= 5e-5
    ]
    if moved:
        yield ""
        yield from console.table(["repair", "", ">before", ">after", ">points", ">rounded"], moved)
    if spreads := source_spreads(forecast):
        sources = list(dict.fromkeys(line.source for line in forecast.lines))
        rows = [
            [
                each.label,
                *(percent(line.rate) if (line := each.by_source.get(s)) else "" for s in sources),
                percent(each.consensus.rate),
                f"{each.spread * 100:.2f}",
            ]
            for each in spreads
        ]
        yield ""
        header = ["sources", *(f">{source}" for source in sources), ">consensus", ">spread"]
        yield from console.table(header, rows)

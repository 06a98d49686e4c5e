"""takerate actuals"""

from argparse import Namespace
from collections.abc import Iterator
from functools import partial

from forecasting.reports import slice_name
from orders.reports import ReviewResult, review_file, review_json
from solver import jobs
from solver.jobs.orders import actuals_of
from solver.local import slice_by_slice

from . import status
from .command import Inputs, command
from .console import Console, number, percent
from .order_files import OrderFiles
from .range_table import basis_note

_HELD = {True: "held", False: "missed", None: "not decided"}


@command
def run(given: Namespace, console: Console) -> int:
    inputs = Inputs(given, console)
    files, settings = OrderFiles(given, inputs, console), inputs.settings
    sold, _ = files.screened(files.read(given.orders, "Orders"), given.orders)
    pairs, history = actuals_of(inputs.slices, sold), files.history()
    if (others := sum(x.total for x in sold) - sum(x.total for _, x in pairs)) > 0:
        text = f"{others:,} orders are of other markets or periods, and are left out."
        files.note(given.orders, text)
    problems = [jobs.SliceProblem(x, inputs.rules, inputs.parts, (), history) for x, _ in pairs]
    with console.solving() as should_stop:
        reviewed = slice_by_slice(
            problems,
            lambda at, check, seconds: jobs.review_slice(
                problems[at], check, pairs[at][1], settings, seconds, should_stop
            ),
            settings,
            should_stop,
            lambda place: console.progress(f"Comparing {place}"),
        )
    data = review_json(reviewed)
    console.report(data, _lines(data, console), partial(review_file, data, inputs.names))
    if left := len(problems) - sum(each.finished for each in reviewed):
        console.warn(f"{left:,} of {len(problems):,} slices are not finished.")
    return status.LIMIT_REACHED if left else status.DONE


def _lines(data: ReviewResult, console: Console) -> Iterator[str]:
    for each in data["slices"]:
        name = slice_name(each["market"], each["period"])
        yield f"{name}: {each['text']}" if name else each["text"]
        yield from basis_note(each)
        yield from (f"  {sentence}" for sentence in each["assumptions"])
        rows = [
            [
                rate["option"],
                " to ".join(dict.fromkeys(map(percent, (rate["low"], rate["high"])))),
                percent(rate["actual"]) or "not covered",
                "" if rate["error"] is None else f"{100 * rate['error']:+z.2f}",
            ]
            for rate in sorted(each["rates"], key=lambda rate: -abs(rate["error"] or 0))
        ]
        yield ""
        yield from console.table(["option", ">forecast", ">actual", ">points off"], rows)
        rows = [
            [
                part["part"],
                part["unit"],
                *map(
                    number, (part["min_bound"], part["max_bound"], part["estimate"], part["actual"])
                ),
                _HELD[part["held"]] + ("" if part["exact"] else ", outer bounds only"),
            ]
            for part in each["parts"]
        ]
        yield ""
        yield from console.table(["part", "unit", ">min", ">max", ">estimate", ">actual", ""], rows)
        yield ""

"""takerate orders"""

from argparse import Namespace
from collections.abc import Iterator
from functools import partial

from forecasting.reports import slice_name
from orders.reports import PlannedResult, planned_file, planned_json
from solver import jobs
from solver.local import slice_by_slice

from . import status
from .command import Inputs, command
from .console import Console, whole
from .order_files import OrderFiles
from .range_table import basis_note


@command
def run(given: Namespace, console: Console) -> int:
    inputs = Inputs(given, console)
    jobs.require_volumes(inputs.slices)
    files, settings = OrderFiles(given, inputs, console), inputs.settings
    slices, history = files.booked(inputs.parts), files.history()
    problems = [jobs.SliceProblem(x, inputs.rules, inputs.parts, (), history) for x in slices]
    with console.solving() as should_stop:
        planned = slice_by_slice(
            problems,
            lambda at, check, seconds: jobs.plan_slice(
                problems[at], check, settings, given.seed, seconds, should_stop
            ),
            settings,
            should_stop,
            lambda place: console.progress(f"Planning the orders of {place}"),
        )
    data = planned_json(planned, inputs.parts, given.seed)
    spreadsheet = partial(planned_file, planned, inputs.parts, given.seed, inputs.names)
    console.report(data, _lines(data, console), spreadsheet)
    if left := len(problems) - sum(each.finished for each in planned):
        console.warn(f"{left:,} of {len(problems):,} slices are not finished.")
    return status.LIMIT_REACHED if left else status.DONE


def _lines(data: PlannedResult, console: Console) -> Iterator[str]:
    for each in data["slices"]:
        name = slice_name(each["market"], each["period"])
        yield (
            f"{name}{': ' if name else ''}{each['volume']:,} cars, {len(each['cars']):,} of them "
            f"different. The largest miss of a rate is {each['largest_miss']:.2g} cars."
        )
        yield from basis_note(each)
        yield from (f"  {sentence}" for sentence in each["assumptions"])
        rows = [[whole(car["count"]), " ".join(car["options"])] for car in each["cars"]]
        yield from console.table([">count", "options"], rows)
        if each["parts"]:
            yield ""
            rows = [[x["part"], whole(x["units"]), x["unit"]] for x in each["parts"]]
            yield from console.table(["part", ">units", ""], rows)
        yield ""

"""takerate allowed"""

from argparse import Namespace
from collections.abc import Iterator, Sequence
from itertools import product

from forecasting.files import read_formula
from forecasting.reports import AllowedResult, allowed_file, allowed_json
from forecasting.reports.bounds import BASIS_FLAGS
from solver import jobs
from solver.engine.settings import Clock

from . import status
from .command import Inputs, command
from .console import Console, percent


@command
def run(given: Namespace, console: Console) -> int:
    inputs = Inputs(given, console)
    formulas = [
        read_formula(text, inputs.rules, inputs.options.notation) for text in given.formulas
    ]
    records = []
    with console.solving() as should_stop:
        clock = Clock(inputs.settings.time_limit)
        for forecast, formula in product(inputs.slices, formulas):
            console.progress(f"Finding the allowed range of {formula.code or formula}")
            problem = jobs.SliceProblem(forecast, inputs.rules)
            found = jobs.allowed_range(
                problem, formula, inputs.settings, clock.remaining, should_stop
            )
            records.append(allowed_json(problem, formula, found))
    console.report(
        {"allowed": records},
        _lines(records, console),
        lambda extension: allowed_file(records, extension, inputs.names, inputs.settings),
    )
    return status.DONE if all(each["finished"] for each in records) else status.LIMIT_REACHED


def _lines(records: Sequence[AllowedResult], console: Console) -> Iterator[str]:
    def notes(record: AllowedResult) -> Iterator[str]:
        rate = record["forecast"]
        if (
            rate is not None
            and not record["min_bound"] - 1e-6 <= rate <= record["max_bound"] + 1e-6
        ):
            yield "the forecast is outside"
        if record["repaired"]:
            yield "the rest was repaired first"
        if not record["exact"]:
            yield BASIS_FLAGS.get(record["basis"], "outer bounds only")
        yield from record["assumptions"]

    rows = [
        [
            each["market"] or "",
            each["period"] or "",
            each["formula"],
            *map(percent, (each["forecast"], each["min_bound"], each["max_bound"])),
            "; ".join(notes(each)),
        ]
        for each in records
    ]
    yield "Rates that the rest of the forecast allows"
    header = ["market", "period", "", ">forecast", ">from", ">to", ""]
    yield from console.table(header, rows, whole=True)

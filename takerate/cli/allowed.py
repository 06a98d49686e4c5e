"""takerate allowed"""

from argparse import Namespace
from collections.abc import Iterator
from itertools import product
from typing import Any

from forecasting.files import read_formula
from forecasting.reports.layout import about, columns, record_table
from sheets import write_tables
from solver.engine import LimitReachedError, allowed_range, merge_sources, warm_up
from solver.engine.settings import Clock

from . import status
from .command import Inputs, command
from .console import Console, percent
from .tasks import within

_COLUMNS = columns(
    ("text", "market period formula"),
    ("percent", "forecast min max min_bound max_bound"),
    ("text", "exact repaired"),
)


@command
def run(given: Namespace, console: Console) -> int:
    inputs = Inputs(given, console)
    formulas = [
        read_formula(text, inputs.rules, inputs.options.notation) for text in given.formulas
    ]
    warm_up(on_slow=console.announce_first_use)
    records, finished = [], True
    with console.interruptible() as should_stop:
        clock = Clock(inputs.settings.time_limit, should_stop)
        for forecast, formula in product(inputs.slices, formulas):
            label = formula.code or str(formula)
            console.progress(f"Finding the allowed range of {label}")
            rules = inputs.rules.forcing(forecast.forced, forecast.market)
            lines = merge_sources(forecast.lines)
            record = {
                "market": forecast.market,
                "period": forecast.period,
                "formula": label,
                "forecast": next((line.rate for line in lines if line.formula == formula), None),
            }
            try:
                clock.raise_if_expired()
                settings = within(inputs.settings, clock)
                found, repaired = allowed_range(
                    rules, lines, formula, settings, should_stop=should_stop
                )
            except LimitReachedError:
                finished = False
                record |= {"min": None, "max": None, "min_bound": 0.0, "max_bound": 1.0}
                record |= {"exact": False, "repaired": None}
            else:
                finished &= found.finished
                record |= {
                    key: getattr(found, key) for key in ("min", "max", "min_bound", "max_bound")
                }
                record |= {"exact": bool(found.exact), "repaired": repaired}
            records.append(record)
    notes = about("allowed rates", inputs.names, inputs.settings)
    console.report(
        {"allowed": records},
        _lines(records, console),
        lambda extension: write_tables(
            [record_table("Allowed", _COLUMNS, records)], extension, notes
        ),
    )
    return status.DONE if finished else status.LIMIT_REACHED


def _lines(records: list[dict[str, Any]], console: Console) -> Iterator[str]:
    def notes(record: dict[str, Any]) -> Iterator[str]:
        rate = record["forecast"]
        if (
            rate is not None
            and not record["min_bound"] - 1e-6 <= rate <= record["max_bound"] + 1e-6
        ):
            yield "the forecast is outside"
        if record["repaired"]:
            yield "the rest was repaired first"
        if not record["exact"]:
            yield "outer bounds only"

    rows = [
        [
            *(each[key] or "" for key in ("market", "period", "formula")),
            *(percent(each[key]) for key in ("forecast", "min_bound", "max_bound")),
            "; ".join(notes(each)),
        ]
        for each in records
    ]
    yield "Rates that the rest of the forecast allows"
    header = ["market", "period", "", ">forecast", ">from", ">to", ""]
    yield from console.table(header, rows, whole=True)

"""takerate rates"""

from argparse import Namespace
from collections.abc import Iterator, Sequence

from forecasting.files import export_forecast, normalise_period
from forecasting.reports import slice_name
from forecasting.reports.layout import about
from orders.reports import RatesResult, ScreeningResult, rates_json
from solver.engine.errors import InputError
from solver.engine.model.orders import Orders
from solver.jobs import orders as jobs

from . import status
from .command import Inputs, command, find_name
from .console import Console, percent
from .order_files import OrderFiles, screening_lines


@command
def run(given: Namespace, console: Console) -> int:
    inputs = Inputs(given, console)
    files = OrderFiles(given, inputs, console)
    chosen = _chosen(files.read(given.orders, "Orders"), given)
    orders, screening = files.screened(chosen, given.orders)
    period = normalise_period(given.for_period or "") or None
    slices = jobs.first_forecast(inputs.rules, orders, period)
    data = rates_json(slices)
    console.report(
        {**data, "screening": screening},
        _lines(data, screening, console),
        lambda extension: export_forecast(slices, extension, about("past rates", inputs.names)),
    )
    return status.DONE


def _chosen(several: Sequence[Orders], given: Namespace) -> list[Orders]:
    markets = {find_name(x, (each.market for each in several), "market") for x in given.markets_of}
    chosen = [each for each in several if not markets or each.market in markets]
    periods = [*map(normalise_period, given.periods_of)]
    for period in periods:
        if not any(jobs.lies_in(each.period or "", period) for each in chosen):
            raise InputError(f"There are no orders of the period {period}.")
    return [
        x for x in chosen if not periods or any(jobs.lies_in(x.period or "", p) for p in periods)
    ]


def _lines(data: RatesResult, screening: ScreeningResult, console: Console) -> Iterator[str]:
    yield from screening_lines(screening, console)
    for each in data["slices"]:
        name = slice_name(each["market"], each["period"])
        yield f"\n{name}: past rates" if name else "\nPast rates"
        rows = [[line["option"], percent(line["rate"])] for line in each["rates"]]
        yield from console.table(["option", ">rate"], rows)

"""Orders: importing them, the estimate that they give, planning them and exploding them."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import requests

from orders.files import read_orders
from solver.engine import Orders, RangeSolver, RuleSet, check_forecast, fit_estimator, plan_orders
from solver.jobs.orders import first_forecast
from tests.runs.api_client import Api
from tests.shared_data import ROOT
from tests.support.server import Server

from .datasets import RATE_PRECISION, load
from .estimates import needs_per_car, weighted_error
from .generators import generated_parts
from .harness import Row, Stopwatch, fresh, require
from .sharing import SECOND_USER, WRITE_TARGET, Colleague
from .table import duration

_PLANNED, _EXPLODED, _IMPORTED = 10_000, 100_000, 500_000
_BOUNDARY = "takerate-benchmark"


def history(caps: float) -> Iterator[Row]:
    """Σ |estimate - actual| / Σ actual in the later orders of each split of renault-medium.

    The forecast is the true rates of the later orders, and the history is the earlier ones. It
    counts the shared parts whose range is wider than a point. The time is that of the fit.
    """
    yield from fresh(_history)


def planned(caps: float) -> Iterator[Row]:
    """10,000 planned cars for forecast.csv, with the check in the time.

    Every count must be within two cars, by the plain evaluator. The cars are exploded into the 200
    shared parts, and compared with the estimate.
    """
    yield from fresh(_planned, "renault-big", 10)
    yield from fresh(_planned, "mercedes/C209_FA", 60)


def bulk(caps: float) -> Iterator[Row]:
    """Exploding 100,000 orders over 5,000 generated parts, and importing 500,000 orders.

    The orders are planned cars of renault-big. For the import, they are written with a column for
    each family, a row each, over 12 months, and sent to a real server on SQLite, plain and zipped.
    The time runs from the first byte sent until the API answers that they are stored. Meanwhile a
    colleague renames a car line five times a second.
    """
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "orders.csv")
        yield from fresh(_exploded, path)
        with ZipFile(zipped := path.with_suffix(".zip"), "w", ZIP_DEFLATED) as archive:
            archive.write(path, path.name)
        for each in (path, zipped):
            yield from fresh(_imported, each)


def _read(name: str, rules: RuleSet) -> Orders:
    with (ROOT / "renault-medium" / name).open("rb") as file:
        return read_orders(name, file, rules).orders[0]


def _history() -> Iterator[Row]:
    rules, _, parts = load("renault-medium")
    for split in ("shifted", "unlike"):
        before, after = (_read(f"orders-{split}-{x}.csv", rules) for x in ("before", "after"))
        lines = first_forecast(rules, [after], None)[0].lines
        solver = RangeSolver(rules, lines, check_forecast(rules, lines))
        wide = [x for x in map(solver.solve, parts) if x.max - x.min > RATE_PRECISION]
        chosen = [part for part in parts if part.name in {each.part for each in wide}]
        actual = np.array(after.explode(chosen), float) / after.total
        with Stopwatch() as watch:
            estimators = fit_estimator(solver, history=[before]), fit_estimator(solver)
        ours, plain = (weighted_error(needs_per_car(x, chosen), actual) for x in estimators if x)
        most = 0.01 if split == "shifted" else plain + 0.005
        yield Row(
            f"estimate from history, renault-medium, {split} split, {len(chosen)} parts",
            watch.seconds,
            result=f"error {ours:.1%}; without history {plain:.1%}",
            target=f"under {most:.1%}",
            met=ours < most,
        )


def _planned(name: str, seconds: float) -> Iterator[Row]:
    rules, lines, parts = load(name)
    with Stopwatch() as watch:
        solver = RangeSolver(rules, lines, check_forecast(rules, lines))
        orders = plan_orders(solver, _PLANNED).orders
    counts = np.array(orders.cars_with([line.formula for line in lines]), float)
    miss = np.abs(counts - [_PLANNED * line.interval[0] for line in lines]).max()
    require(miss <= 2 + 1e-6 and orders.total == _PLANNED, f"A count is {miss} cars off.")
    estimator = fit_estimator(solver)
    assert estimator
    needs = np.array(orders.explode(parts), float) / _PLANNED
    error = weighted_error(needs, needs_per_car(estimator, parts))
    yield Row(
        f"planned orders, {name}, {_PLANNED:,} cars",
        watch.seconds,
        result=f"largest miss {miss:.1f} cars; parts {error:.2%} from the estimate",
        target=f"{seconds} s, and under 2%",
        met=watch.seconds <= seconds and error < 0.02,
    )


def _exploded(path: Path) -> Iterator[Row]:
    rules, lines, _ = load("renault-big")
    solver = RangeSolver(rules, lines, check_forecast(rules, lines))
    orders, parts = plan_orders(solver, _EXPLODED).orders, generated_parts(rules, lines, 5000)
    with Stopwatch() as watch:
        needs = orders.explode(parts)
    one_by_one = sum(
        count * code.quantity
        for code in parts[0].conditions
        for count, car in orders.listed()
        if code.formula.holds(car)
    )
    require(needs[0] == one_by_one, f"{parts[0].name} needs {one_by_one}, not {needs[0]}.")
    yield Row(
        f"exploding {orders.total:,} orders over {len(parts):,} parts",
        watch.seconds,
        result=f"{len(orders.counts):,} different cars",
        target="10 s",
        met=watch.seconds <= 10,
    )
    column_of = {code: at for at, each in enumerate(rules.families) for code in each.options}
    with path.open("w") as file:
        print("order,period", *(each.name for each in rules.families), sep=",", file=file)
        number = 0
        for count, car in orders.listed():
            cells = [""] * len(rules.families)
            for code in car:
                cells[column_of[code]] = code
            row = ",".join(cells)
            for _ in range(count * _IMPORTED // _EXPLODED):
                number += 1
                print(f"{number},2026-{1 + number % 12:02},{row}", file=file)


def _imported(path: Path) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        server = Server(folder, "--workers", "1")
        try:
            server.wait_for_start().add_account()
            seconds, slowest_write = _time_upload(server, path)
        finally:
            server.stop()  # only now do its processes count towards the peak of memory
    size = f"{path.suffix[1:].upper()}, {path.stat().st_size / 2**20:,.0f} MB"
    yield Row(
        f"uploading and storing {_IMPORTED:,} orders of renault-big ({size})",
        seconds,
        result=f"a colleague's slowest write took {duration(slowest_write)}",
        target=f"60 s, under 1 GB, and writes under {duration(WRITE_TARGET)}",
        met=seconds <= 60 and slowest_write < WRITE_TARGET,
    )


def _time_upload(server: Server, path: Path) -> tuple[float, float]:
    names = "options.csv", "families.csv", "rules.csv"
    model = {name: (ROOT / "renault-big" / name).read_text() for name in names}
    car_line = Api(server.url, server.token).upload("Sold", model)["car_line"]
    colleague = Colleague(server.url, server.python(SECOND_USER))
    colleague.check()  # waits for the workers to start
    colleague.phase = "import"
    colleague.start()
    with Stopwatch() as watch:
        answer = requests.post(
            f"{server.url}/api/v1/orders/",
            _form(car_line, path),
            headers={
                "Authorization": f"Bearer {server.token}",
                "Content-Type": f"multipart/form-data; boundary={_BOUNDARY}",
            },
        )
    colleague.phase = ""
    colleague.join()
    require(answer.status_code == 201, f"The orders were refused: {answer.text[:500]}")
    stored = sum(each["orders"] - each["misfit_orders"] for each in answer.json()["order_sets"])
    require(stored == _IMPORTED and not colleague.refused, "Orders or writes were lost.")
    return watch.seconds, max(colleague.writes["import"])


def _form(car_line: int, path: Path) -> Iterator[bytes]:
    """Streamed, so that the sender's memory does not pass for the server's."""
    field = f"--{_BOUNDARY}\r\nContent-Disposition: form-data; name="
    yield f'{field}"car_line"\r\n\r\n{car_line}\r\n'.encode()
    yield f'{field}"file"; filename="{path.name}"\r\n\r\n'.encode()
    with path.open("rb") as file:
        while chunk := file.read(2**20):
            yield chunk
    yield f"\r\n--{_BOUNDARY}--\r\n".encode()

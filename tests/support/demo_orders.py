"""Writes the demo's generated orders: `python -m tests.support.demo_orders`.

Three kinds of buyers take few, some or many extras. That ties options together in a way which the
take rates do not show. A few sold orders name a retired code or break a rule, as real ones do.
"""

import csv
import io
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import numpy as np

from sheets import load_path
from solver.engine import RangeSolver, RuleSet, Slice, check_forecast, plan_orders
from takerate.reader import read_bundle

FOLDER = Path(__file__).parents[2] / "takerate" / "demo" / "orders"
_CARS = {"Germany": 3600, "Norway": 1200, "United Kingdom": 2400}
_BOOKED = 300  # in each market
_ODDS = (0.3, 1.0, 3.0)  # on the odds of every extra, for each kind of buyer
_EXTRAS = {"LUXE", "SEAT_LEATHER", "SCREEN12", "AUDIO_PREMIUM", "LAMP_MATRIX", "ROOF_GLASS"}


def _cars(model: RuleSet, given: Slice, count: int) -> Iterator[list[str]]:
    rules = given.rules(model)
    plain = {code for family in model.families for code in family.options} - _EXTRAS
    for odds in _ODDS:
        lines = [
            line
            if line.label in plain or line.rate is None
            else replace(line, rate=line.rate * odds / (1 + line.rate * (odds - 1)), weight=3)
            for line in given.lines
        ]
        solver = RangeSolver(rules, lines, check_forecast(rules, lines))
        for copies, codes in plan_orders(solver, count // len(_ODDS)).orders.listed():
            yield from [codes] * copies


def _write(name: str, rows: list[tuple[str, str, str]]) -> None:
    text = io.StringIO()
    csv.writer(text).writerows([("market", "period", "options"), *sorted(rows)])
    with ZipFile(FOLDER / f"{name}.zip", "w") as archive:
        archive.writestr(ZipInfo(f"{name}.csv"), text.getvalue(), ZIP_DEFLATED, 9)


def main() -> None:
    demo, random = read_bundle(load_path(FOLDER.parent)), np.random.default_rng(0)
    assert demo.rules
    sold, booked = [], []
    for given in (each for each in demo.slices or () if each.period == "2027-Q3"):
        market = given.market or ""
        cars = list(_cars(demo.rules, given, _CARS[market] + _BOOKED))
        for turn, at in enumerate(random.permutation(len(cars))):
            if turn < _BOOKED:
                booked.append((market, "2027-01", " ".join(cars[at])))
                continue
            month = 1 + turn % 12
            odd = random.choice(["", "CD_PLAYER", "SPARE_WHEEL"], p=[0.85, 0.07, 0.08])
            codes = dict.fromkeys([*cars[at], str(odd) if month <= 6 else ""])
            sold.append((market, f"2026-{month:02}", " ".join(codes).strip()))
    FOLDER.mkdir(exist_ok=True)
    _write("generated-sold", sold)
    _write("generated-booked", booked)


if __name__ == "__main__":
    main()

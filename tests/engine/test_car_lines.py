"""A car maker's full rules, against the generated cars behind their forecasts."""

import pytest

from benchmarks.datasets import load, require_sold
from solver.engine import RangeSolver, check_forecast
from tests.shared_data import shared_path

pytestmark = pytest.mark.slow


@pytest.fixture(params=[("C209_FA", "compiled"), ("C168_FW", "search")], ids=lambda each: each[0])
def car_line(request):
    name, oracle = request.param
    shared_path("mercedes", name)
    return f"mercedes/{name}", oracle, load(f"mercedes/{name}")


def test_ranges_hold_the_cars_sold_whether_or_not_the_check_has_ended(car_line):
    name, oracle, (rules, lines, parts) = car_line
    steps = []
    early = check_forecast(rules, lines, on_step=steps.append, should_stop=lambda: len(steps) > 20)
    assert early.verdict == "undecided"
    solver = RangeSolver(rules, lines, early)
    outer = [solver.solve(part, effort="bounds") for part in parts[:20]]
    assert not solver.repaired
    assert not any(each.exact for each in outer)
    require_sold(outer, name)

    check = check_forecast(rules, lines)
    assert (check.verdict, check.oracle) == ("consistent", oracle)
    solver = RangeSolver(rules, lines, check)
    found = [solver.solve(part, effort="mixes") for part in parts[:20]]
    require_sold(found, name)
    for first, later in zip(outer, found, strict=False):
        assert first.min_bound - 1e-6 <= later.min <= later.max <= first.max_bound + 1e-6
    assert sum(each.exact for each in found) >= 10

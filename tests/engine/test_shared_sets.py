import itertools
from dataclasses import replace

import pytest

from solver.engine import RangeSolver, Settings, check_forecast
from solver.engine.oracles.selection import encode, open_oracle
from solver.engine.settings import Clock
from tests.shared_data import shared_rows

from .cases import part, shared_forecast, shared_parts, shared_rules

MEDIUM, BIG = "renault-medium", "renault-big"


@pytest.mark.parametrize(("name", "count"), [(MEDIUM, 278744), (BIG, 24566537954855761920000)])
def test_counts(name, count):
    oracle = open_oracle(encode(shared_rules(name)).encoding, Settings(), Clock())
    assert oracle.graph.count() == count


@pytest.mark.parametrize(
    ("name", "file", "space", "verdict", "distance", "scale"),
    [
        (MEDIUM, "forecast.csv", "hull", "consistent", 0, 1),
        (MEDIUM, "forecast-edited.csv", "hull", "inconsistent", 0.266060, 1),
        (MEDIUM, "forecast-edited.csv", "cone", "inconsistent", 0.266050, 0.999460),
        (MEDIUM, "forecast-rounded.csv", "hull", "within_tolerance", 0.002030, 1),
        (MEDIUM, "forecast-rounded.csv", "cone", "within_tolerance", 0.002029, None),
        (BIG, "forecast.csv", "hull", "consistent", 0, 1),
        (BIG, "forecast-edited.csv", "hull", "inconsistent", 0.191179, 1),
        (BIG, "forecast-edited.csv", "cone", "inconsistent", 0.190738, 1.002222),
        (BIG, "forecast-rounded.csv", "hull", "within_tolerance", 0.002179, 1),
        (BIG, "forecast-rounded.csv", "cone", "within_tolerance", 0.002177, None),
        ("tangled-200", "forecast.csv", "hull", "consistent", 0, 1),
        ("tangled-200", "forecast-edited.csv", "hull", "inconsistent", 0.551588, 1),
        ("tangled-415", "forecast.csv", "hull", "consistent", 0, 1),
    ],
)
def test_verdicts_and_distances(name, file, space, verdict, distance, scale):
    result = check_forecast(shared_rules(name), shared_forecast(name, file), Settings(space=space))
    assert (result.verdict, result.finished) == (verdict, True)
    assert result.oracle == ("search" if name.startswith("tangled") else "compiled")
    assert (result.lower_bound, result.distance) == pytest.approx([distance] * 2, abs=1e-6)
    assert scale is None or result.scale == pytest.approx(scale, abs=1e-6)


def test_tangled_415_is_proven_inconsistent():
    lines = shared_forecast("tangled-415", "forecast-edited.csv")
    result = check_forecast(shared_rules("tangled-415"), lines, Settings(gap=0.01))
    assert (result.verdict, result.finished) == ("inconsistent", True)
    assert 0.5722 <= result.lower_bound <= result.distance <= result.lower_bound + 0.01


def test_many_locks_do_not_make_the_repair_crawl():
    true, edited = (shared_forecast(BIG, f"forecast{each}.csv") for each in ("", "-edited"))
    for free_lines in (true, edited):
        lines = [
            replace(true[at], locked=True) if at % 3 == 0 else line
            for at, line in enumerate(free_lines)
        ]
        steps = []
        result = check_forecast(
            shared_rules(BIG),
            lines,
            on_step=steps.append,
            should_stop=lambda s=steps: len(s) > 5000,
        )
        assert result.finished
        assert result.verdict == ("consistent" if free_lines is true else "inconsistent")
        assert result.rates[::3] == pytest.approx([line.rate for line in true[::3]], abs=1e-9)
        assert all(step.lower - 1e-9 <= result.distance <= step.upper + 1e-9 for step in steps)


@pytest.mark.parametrize("name", [MEDIUM, BIG])
def test_repairs(name):
    lines = shared_forecast(name, "forecast-edited.csv")
    rates = check_forecast(shared_rules(name), lines).rates
    expected = {
        row["option"]: float(row["rate"]) for row in shared_rows(name, "expected-repair.csv")
    }
    assert rates == pytest.approx([expected[line.label] for line in lines], abs=1e-4)
    repaired = [line.repaired(rate) for line, rate in zip(lines, rates, strict=True)]
    assert check_forecast(shared_rules(name), repaired).verdict == "consistent"


@pytest.mark.parametrize(
    ("name", "suffix", "every"), [(MEDIUM, "", 1), (MEDIUM, "-edited", 1), (BIG, "", 4)]
)
def test_ranges(name, suffix, every):
    rules, lines = shared_rules(name), shared_forecast(name, f"forecast{suffix}.csv")
    solver, parts = RangeSolver(rules, lines, check_forecast(rules, lines)), shared_parts(name)
    assert solver.repaired == bool(suffix)
    for row in shared_rows(name, f"expected-ranges{suffix}.csv")[::every]:
        found = solver.solve(parts[row["part"]])
        assert found.exact, row
        assert (found.min, found.max) == pytest.approx(
            (float(row["min"]), float(row["max"])), abs=1e-5
        ), row


def test_the_search_oracle_agrees_on_real_rules():
    rules, lines = shared_rules(MEDIUM), shared_forecast(MEDIUM, "forecast.csv")
    settings = Settings(oracle="search")
    solver = RangeSolver(rules, lines, check_forecast(rules, lines, settings), settings)
    row = shared_rows(MEDIUM, "expected-ranges.csv")[0]
    found = solver.solve(shared_parts(MEDIUM)[row["part"]])
    assert found.exact
    assert (found.min, found.max) == pytest.approx((float(row["min"]), float(row["max"])), abs=1e-5)


@pytest.mark.parametrize("polls", [0, 3, 40, 90])
@pytest.mark.parametrize(("name", "distance"), [(BIG, 0.191179), ("tangled-200", 0.551588)])
def test_a_stopped_check_brackets_the_distance(name, distance, polls):
    countdown = iter(range(polls))
    result = check_forecast(
        shared_rules(name),
        shared_forecast(name, "forecast-edited.csv"),
        should_stop=lambda: next(countdown, None) is None,
    )
    assert result.verdict in ("undecided", "inconsistent")
    assert result.lower_bound <= distance + 1e-6
    assert result.distance is None or result.distance >= distance - 1e-6
    assert polls > 3 or not result.finished


def test_a_stopped_search_brackets_the_range():
    rules, lines = shared_rules("tangled-200"), shared_forecast("tangled-200", "forecast.csv")
    check, tangle = check_forecast(rules, lines), part("OP133 & OP102", "OP041 & OP146")

    def solve(should_stop):
        return RangeSolver(rules, lines, check).solve(tangle, should_stop=should_stop)

    polls = itertools.count()
    exact = solve(lambda: next(polls) < 0)
    assert exact.exact
    for last in (0, 2, next(polls) // 3):
        asked = itertools.count()
        stopped = solve(lambda asked=asked, last=last: next(asked) >= last)
        assert next(asked) > last
        assert not stopped.finished
        assert stopped.min_bound - 1e-7 <= exact.min <= stopped.min + 1e-7
        assert stopped.max - 1e-7 <= exact.max <= stopped.max_bound + 1e-7

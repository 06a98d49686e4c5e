"""A ranges job on small random rules, stopped all along its way, against brute force."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st

from parts.reports import RangesReport, ranges_json
from solver import engine
from solver.engine import ForecastLine, Group, Settings, Slice
from solver.local import range_slices
from tests.engine import brute_force as truth
from tests.support.stopping import cut_checks

STOPS = 8


class Case:
    def __init__(self, data, oracle, buildable):
        self.rules, self.cars = data.draw(truth.buildable_rule_sets(most_options=7))
        self.lines = data.draw(truth.forecasts(self.rules, self.cars, consistent=True))
        if not buildable:
            random = np.random.default_rng(data.draw(st.integers(0, 2**32)))
            self.lines = tuple(replace(each, rate=random.random()) for each in self.lines)
            assume(truth.least_miss(self.cars, self.lines) > 0.01)
        self.parts = [data.draw(truth.parts(self.rules.options, name)) for name in "PQ"]
        self.group = Group("Both", (("P", 1.0), ("Q", 2.0)))
        self.settings, self.buildable = Settings(oracle=oracle), buildable

    def solve(self, should_stop=None, check_polls=None):
        """The slice as JSON, and the checks that were made."""
        checks = []
        with pytest.MonkeyPatch.context() as patch:
            if check_polls is not None:
                cut_checks(patch, check_polls)
            real = engine.check_forecast
            patch.setattr(
                engine, "check_forecast", lambda *a, **k: checks.append(real(*a, **k)) or checks[-1]
            )
            slices, oracle = range_slices(
                self.rules,
                [Slice(self.lines)],
                self.parts,
                self.settings,
                groups=[self.group],
                estimate=self.settings.oracle == "compiled",  # without a graph, a fit is slow
                jobs=1,
                should_stop=should_stop,
            )
        report = RangesReport(self.parts, [self.group], slices, oracle, self.settings)
        return ranges_json(report)["slices"][0], checks

    def true_ranges(self, rates):
        lines = [
            ForecastLine(line.formula, float(np.clip(rate, 0, 1)))
            for line, rate in zip(self.lines, rates, strict=True)
        ]
        subjects = [*self.parts, self.group.as_part({each.name: each for each in self.parts})]
        return [truth.part_range(self.cars, lines, each, room=1e-7) for each in subjects]

    def assert_honest(self, found, checks):
        basis, rows = found["basis"], [*found["parts"], *found["groups"]]
        assert basis == "undecided" or (basis == "forecast") == self.buildable
        assert found["repaired"] == ("repair" in basis)
        assert found["provisional"] == (basis in ("undecided", "unfinished_repair"))
        assert [(row["basis"], row["error"]) for row in rows] == [(basis, None)] * 3
        assert not (found["provisional"] and any(row["exact"] for row in rows))
        assert basis != "undecided" or all(row["min"] is row["max"] is None for row in rows)
        if basis == "unfinished_repair":
            about = [each.rates for each in checks if each.basis == basis]
        elif basis == "repair":
            about = [truth.nearest(self.cars, self.lines)[1]]
        else:
            about = [[line.rate for line in self.lines]] if self.buildable else []
        assert not about or any(all(map(holds, rows, self.true_ranges(each))) for each in about)
        solved = [row for row in rows if row["min"] is not None]
        return basis, "exact" if all(row["exact"] for row in rows) else "open" if solved else "bare"


def holds(row, true_range):
    low, high = true_range
    reached = (low, high) if row["min"] is None else (row["min"], row["max"])
    ordered = [row["min_bound"], low, *reached, high, row["max_bound"]]
    exact = not row["exact"] or reached == pytest.approx(true_range, abs=1e-4)
    return exact and np.diff(ordered).min() > -1e-4


@pytest.mark.slow
@pytest.mark.parametrize("oracle", ["compiled", "search"])
@pytest.mark.parametrize("buildable", [True, False], ids=["buildable", "inconsistent"])
def test_no_stop_makes_a_row_claim_more_than_is_true(oracle, buildable):
    seen = set()

    @settings(max_examples=8, phases=[Phase.generate])  # shrinking would take minutes
    @given(data=st.data())
    def stop_everywhere(data):
        case, polls = Case(data, oracle, buildable), itertools.count()
        whole = case.solve(lambda: next(polls) < 0)
        assert case.assert_honest(*whole)[1] == "exact"
        for last in np.unique(np.linspace(0, next(polls), STOPS, endpoint=False).astype(int)):
            asked = itertools.count()
            seen.add(case.assert_honest(*case.solve(lambda a=asked, n=last: next(a) >= n)))
        for last in range(1, 30):  # only the check is cut short, and every pass runs to its end
            seen.add(outcome := case.assert_honest(*case.solve(check_polls=last)))
            if outcome[1] == "exact":
                break

    stop_everywhere()
    settled = "forecast" if buildable else "repair"
    assert {("undecided", "bare"), (settled, "open"), (settled, "exact")} <= seen
    assert buildable or ("unfinished_repair", "open") in seen

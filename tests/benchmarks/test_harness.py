import os
from pathlib import Path

import numpy as np
import pytest

from benchmarks import __main__ as command
from benchmarks.datasets import require_ranges
from benchmarks.generators import MilpFamily, clustered_points, generated_parts, milp_instance
from benchmarks.harness import Row, WrongAnswerError, fresh, require
from benchmarks.repairs import MEDIUM, require_distance
from solver.engine import ForecastLine, Formula, PartRange, RuleSet
from solver.engine.nnls import IntegerPoints, project_onto_cone


def look_around():
    cached = list(Path(os.environ["TAKERATE_CACHE_DIR"]).iterdir())
    yield Row(str(os.getpid()), result=str(cached))


def test_a_measurement_has_its_own_process_and_an_empty_cache():
    (row,) = fresh(look_around)
    assert row.work != str(os.getpid())
    assert row.result == "[]"
    assert row.megabytes > 20


def test_a_wrong_answer_fails_the_run_and_the_other_cases_go_on(monkeypatch, tmp_path):
    def wrong(caps):
        require(False, "Off by one.")
        yield

    def slow(caps):
        yield Row("A | B", 2 * caps, 0.5, "done", "1 s", False, 80)

    monkeypatch.setattr(command, "CASES", {"wrong": wrong, "slow": slow})
    monkeypatch.setattr(command, "ROOT", tmp_path)
    saved = tmp_path / "table.md"
    assert command.main(["slow"]) == 0
    assert command.main(["--caps", "2", "--save", str(saved)]) == 1
    assert "**failed**: WrongAnswerError('Off by one.')" in saved.read_text()
    assert r"| A \| B | 4 s | 0.5 | 80 MB | done | 1 s | **missed** |" in saved.read_text()


def test_wrong_distances_and_ranges_are_caught():
    require_distance(MEDIUM, 0.2, 0.3)
    for bounds in ((0.27, 0.3), (0.2, 0.26)):
        with pytest.raises(WrongAnswerError):
            require_distance(MEDIUM, *bounds)
    known = {"P": {"min": 0.2, "max": 0.4}}
    require_ranges([PartRange("P", 0.3, 0.3, 0, 1, False)], known)
    for ends in ((0.1, 0.4), (0.3, 0.4), (0.2, 0.3), (0.2, 0.5)):
        with pytest.raises(WrongAnswerError):
            require_ranges([PartRange("P", *ends, *ends, True)], known)


def test_generated_parts_are_repeatable_and_mostly_on_one_option():
    rules = RuleSet(tuple(f"O{number}" for number in range(40)))
    lines = [ForecastLine(Formula.option(code), 0.5 * (code != "O0")) for code in rules.options]
    parts = generated_parts(rules, lines, 1000)
    assert parts[:100] == generated_parts(rules, lines, 100)
    options = [
        {code for each in part.conditions for code in each.formula.options} for part in parts
    ]
    assert 550 < sum(len(each) == 1 for each in options) < 650
    assert set().union(*options) == set(rules.options[1:])


def test_the_dissertations_families():
    model, variables, target, weights = milp_instance(MilpFamily(20, 2, 0.5, 3, integers=6), 1)
    assert (model.numConstraints(), len(model.variables())) == (20, 8)
    assert project_onto_cone(IntegerPoints(model, variables), target, weights).finished
    points, _ = clustered_points(50, 2, 10, seed=1, count=10)
    rays = points / np.linalg.norm(points, axis=1, keepdims=True)
    together = np.kron(np.eye(2), np.ones((5, 5))) > 0
    assert ((rays @ rays.T > 0.99) == together).all()

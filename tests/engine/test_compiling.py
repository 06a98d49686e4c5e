from itertools import pairwise

import numpy as np
import pytest

from solver.engine import (
    InputError,
    LimitReachedError,
    ProofError,
    RangeSolver,
    RuleSet,
    Settings,
    check_forecast,
)
from solver.engine.logic.encoding import Encoding
from solver.engine.model.verify import verify_cars
from solver.engine.oracles.compiled import cache
from solver.engine.oracles.compiled.compiler import Budget, TooTangledError
from solver.engine.oracles.compiled.oracle import CompiledOracle
from solver.engine.oracles.interface import Answer
from solver.engine.settings import Clock

from .cases import TUCSON, TUCSON_RATES, forecast, rule_set


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("TAKERATE_CACHE_DIR", str(tmp_path))


def count(rules, budget=None):
    return cache.graph_of(Encoding(rules), budget or Budget(), Clock()).count()


def codes(number):
    return [f"X{at}" for at in range(number)]


def test_a_graph_is_read_back_from_disk(monkeypatch):
    assert count(TUCSON) == 3
    cache._recent.clear()
    monkeypatch.setattr(cache, "compile_rules", None)
    assert count(TUCSON) == 3


@pytest.mark.parametrize("damage", [lambda data: data[:100], lambda data: b"", bytes.swapcase])
def test_a_damaged_file_is_compiled_again(tmp_path, damage):
    count(TUCSON)
    cache._recent.clear()
    (file,) = tmp_path.rglob("*.npz")
    file.write_bytes(damage(file.read_bytes()))
    assert count(TUCSON) == 3


def test_a_failure_to_compile_is_remembered_for_that_budget(monkeypatch):
    with pytest.raises(TooTangledError):
        count(TUCSON, Budget(work=1))
    with monkeypatch.context() as patch:
        patch.setattr(cache, "compile_rules", None)
        with pytest.raises(TooTangledError):
            count(TUCSON, Budget(work=1))
    assert count(TUCSON) == 3


def test_insisting_on_compiling_gives_a_clear_error(monkeypatch):
    monkeypatch.setattr("solver.engine.oracles.selection.INSISTENT", Budget(work=1))
    with pytest.raises(InputError, match="too tangled"):
        check_forecast(TUCSON, forecast(TUCSON, TUCSON_RATES), Settings(oracle="compiled"))


def test_a_slow_compile_leaves_time_to_search(monkeypatch):
    def uses_up_its_share(encoding, budget, clock):
        assert clock.remaining < 400
        raise LimitReachedError

    monkeypatch.setattr(cache, "compile_rules", uses_up_its_share)
    lines = forecast(TUCSON, TUCSON_RATES)
    result = check_forecast(TUCSON, lines, Settings(time_limit=1000))
    assert (result.oracle, result.finished) == ("search", True)
    assert RangeSolver(TUCSON, lines, result).oracle == "search"


def test_a_long_chain_of_rules_needs_no_recursion():
    names = codes(1200)
    chain = [f"{one} => {other}" for one, other in pairwise(names)]
    assert count(rule_set(" ".join(names), *chain)) == 1201


def test_wide_and_deep_formulas_stay_linear_and_keep_the_count():
    names = codes(120)
    pairs = " | ".join(f"{names[at]} & {names[at + 1]}" for at in range(0, 120, 2))
    wide = rule_set(" ".join(names), pairs)
    assert len(Encoding(wide).clauses) < 300
    assert count(wide) == 4**60 - 3**60
    parity = "".join(f"({name} <=> " for name in names[:-1]) + names[-1] + ")" * 119
    deep = rule_set(" ".join(names), parity)
    assert len(Encoding(deep).clauses) < 2000
    assert count(deep) == 2**119


def test_a_formula_nested_ten_thousand_deep():
    rules = rule_set("A B", "(A | (B & " * 5000 + "A" + "))" * 5000)
    assert check_forecast(rules, forecast(rules, [0.5, 0.5])).rates == pytest.approx([1, 0.5])


@pytest.mark.parametrize(
    ("car", "culprit"),
    [([1, 0, 1, 0, 0, 1], "rule R2"), ([1, 1, 1, 0, 1, 0], "family ENG"), ([0] * 6, "family ENG")],
)
def test_the_plain_evaluator_rejects_a_bad_car(car, culprit):
    with pytest.raises(ProofError, match=culprit):
        verify_cars(TUCSON, np.array([[0, 1, 0, 1, 0, 1], car], bool))


def test_a_faulty_oracle_cannot_get_an_answer_out(monkeypatch):
    unruled = cache.graph_of(Encoding(RuleSet(TUCSON.options, TUCSON.families)), Budget(), Clock())
    honest = CompiledOracle.best

    def lying(self, weights, clock, need) -> Answer:
        return honest(CompiledOracle(self.encoding, unruled), weights, clock, need)

    monkeypatch.setattr(CompiledOracle, "best", lying)
    with pytest.raises(ProofError):
        check_forecast(TUCSON, forecast(TUCSON, TUCSON_RATES))

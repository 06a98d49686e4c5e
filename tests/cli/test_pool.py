import multiprocessing
import os
import pickle
import time

import pytest

from solver.engine import (
    ConditionCode,
    ForecastLine,
    Formula,
    Part,
    RuleSet,
    Settings,
    Slice,
    check_forecast,
)
from solver.engine.settings import Clock
from solver.jobs import Pass
from solver.local.pool import Pool
from solver.local.tasks import RangeTask, Workload


def meet(folder, task, should_stop):
    """The parent's task lasts until a helper has begun one, so both must take part."""
    if multiprocessing.parent_process():
        (folder / "helped").touch()
        if task == "die":
            os._exit(1)
    deadline = time.monotonic() + 60
    while time.monotonic() < deadline:
        if should_stop() if task == "wait" else (folder / "helped").exists():
            return os.getpid()
        time.sleep(0.01)
    raise TimeoutError


def divide(state, task, should_stop):
    return state / task


def test_a_stop_reaches_the_helpers_and_none_outlives_the_pool(tmp_path):
    with Pool(tmp_path, 2, (tmp_path / "helped").exists) as pool:
        assert len({pid for _, pid, _ in pool.map(meet, ["wait"] * 2)}) == 2
    assert not multiprocessing.active_children()


def test_the_task_of_a_dead_helper_is_done_again(tmp_path):
    with Pool(tmp_path, 2, lambda: False) as pool:
        assert [pid for _, pid, _ in pool.map(meet, ["die"] * 3)] == [os.getpid()] * 3


def test_a_fault_is_raised_in_the_caller():
    with pytest.raises(ZeroDivisionError), Pool(6, 2, lambda: False) as pool:
        list(pool.map(divide, [1, 0, 2]))


def test_real_work_can_be_sent_to_a_helper_and_back():
    """Otherwise the parent would quietly do everything itself."""
    a, b = map(Formula.option, "AB")
    rules, lines = RuleSet(("A", "B")), (ForecastLine(a, 0.6), ForecastLine(b, 0.5))
    parts = [Part("P", (ConditionCode(a & b),))]
    work = Workload(rules, [Slice(lines)], Settings(), parts=parts, on_progress=lambda text: None)
    task = RangeTask(0, check_forecast(rules, lines), {0: None}, Pass("exact", 60), Clock())
    work.advance(task, lambda: False)
    function, copy, sent = pickle.loads(pickle.dumps((Workload.advance, work, task)))
    results, _ = pickle.loads(pickle.dumps(function(copy, sent, lambda: False)))
    assert (results[0].range.min, results[0].range.max) == pytest.approx((0.1, 0.5))

"""The engine for a user without a writable home, and under Ctrl-C."""

import os
import signal
import subprocess
import sys
from itertools import combinations

import pytest
from pysat.solvers import Solver

from solver.engine import LimitReachedError
from solver.engine.logic.sat import is_satisfiable
from solver.engine.settings import Clock
from tests.support.server import ROOT

pytestmark = pytest.mark.slow

KERNELS = """
import os
from solver.engine.numerics.kernel import kernel

def double(x):
    return 2 * x

def triple(x):
    return 3 * x

print(kernel(double)(21))
os.environ["TAKERATE_DATA"] = os.environ["HOME"]
print(kernel(triple)(21))
"""


def test_kernels_are_kept_in_the_data_folder_or_else_nowhere(tmp_path):
    # Even root can make no folder where a file is in the way.
    for name in ("__pycache__", "home"):
        (tmp_path / name).touch()
    (tmp_path / "kernels.py").write_text(KERNELS)
    env = {"HOME": tmp_path / "home", "TAKERATE_DATA": tmp_path / "data", "PYTHONPATH": ROOT}
    done = subprocess.run(
        [sys.executable, tmp_path / "kernels.py"], env=env, capture_output=True, text=True
    )
    assert done.stdout.split() == ["42", "63"], done.stderr
    (kept,) = (tmp_path / "data" / "cache" / "kernels").rglob("*.nbi")
    assert "double" in kept.name
    assert done.stderr.count("every start compiles it again") == 1


CALLEE = """
from typing import NamedTuple
from solver.engine.numerics.kernel import kernel

class {name}(NamedTuple):
    amount: int

@kernel
def scaled(box):
    return {factor} * box.amount

def boxed(amount):
    return {name}(amount)
"""
CALLER = """
from callee import boxed, scaled
from solver.engine.numerics.kernel import kernel

@kernel
def one_more(box):
    return scaled(box) + 1

print(one_more(boxed(10)), len(one_more.stats.cache_hits))
"""


def test_kernels_are_compiled_again_after_an_upgrade_of_what_they_use(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)

    def result_and_cache_hits(name, factor):
        (tmp_path / "callee.py").write_text(CALLEE.format(name=name, factor=factor))
        command, env = [sys.executable, tmp_path / "caller.py"], {"PYTHONPATH": ROOT}
        return subprocess.check_output(command, env=env, text=True).split()

    assert result_and_cache_hits("Box", 2) == ["21", "0"]
    assert result_and_cache_hits("Box", 30) == ["301", "0"]
    assert result_and_cache_hits("Crate", 30) == ["301", "0"]
    assert result_and_cache_hits("Crate", 30) == ["301", "1"]


@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
def test_ctrl_c_in_a_sat_search_reaches_the_programs_own_handler():
    holes, solver, pressed = 14, Solver(name="glucose4"), []
    pigeons = [range(1 + holes * each, 1 + holes * (each + 1)) for each in range(holes + 1)]
    for places in pigeons:
        solver.add_clause(list(places))
    for hole in zip(*pigeons, strict=True):
        for one, other in combinations(hole, 2):
            solver.add_clause([-one, -other])
    before = signal.signal(signal.SIGINT, lambda *details: pressed.append(True))
    try:
        with (
            subprocess.Popen(["sh", "-c", f"sleep 0.3; kill -INT {os.getpid()}"]),
            pytest.raises(LimitReachedError),
        ):
            is_satisfiable(solver, [], Clock(None, lambda: bool(pressed)))
    finally:
        signal.signal(signal.SIGINT, before)

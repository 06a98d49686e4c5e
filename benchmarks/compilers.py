"""Our compiler beside d4, which comes from the `d4solver` package."""

import json
import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress
from importlib.util import find_spec

import numpy as np

from solver.engine import LimitReachedError
from solver.engine.logic.encoding import Encoding
from solver.engine.logic.presolve import Presolved, presolve
from solver.engine.logic.propagation import FALSE, direct_implications
from solver.engine.numerics.bitsets import unpacked
from solver.engine.oracles.compiled.compiler import INSISTENT, TooTangledError, compile_rules
from solver.engine.settings import Clock

from .datasets import load, mercedes_lines, short_name
from .harness import Row, Stopwatch, fresh, require
from .table import duration

_CAP = 10.0
# d4 cannot be interrupted and talks on standard output, so it gets a process of its own.
_RUN_D4 = """
import json, sys, time, py_d4
clauses, atoms = json.load(sys.stdin)
start = time.perf_counter()
graph = py_d4.Solver(clauses, atoms).compile()
seconds = time.perf_counter() - start
edges = [line.split() for line in graph.getNNFString().splitlines() if line[:1].isdigit()]
size = sum(len(each) - 2 for each in edges)
json.dump([seconds, size, graph.count([])], sys.stderr)
"""


def compare(caps: float, every: bool = False) -> Iterator[Row]:
    """Both compilers get the presolved rules and 10 s. Presolving is in neither time.

    Ours runs with the large budget of `--oracle compiled`. The size of d4's graph counts its edges
    and the literals on them, before the smoothing that ours already has. Where both finish, they
    must count the same number of cars.
    """
    if not find_spec("py_d4"):
        yield Row("compile", result="d4solver is not installed")
        return
    for name in ("renault-big", *mercedes_lines(every), *(["erp"] if every else [])):
        yield from fresh(_both, name, _CAP * caps)


def _both(name: str, cap: float) -> Iterator[Row]:
    encoding = Encoding(load(name).rules)
    rules, graph = presolve(encoding, Clock()), None
    ours = theirs = "does not finish"
    with Stopwatch() as watch, suppress(TooTangledError, LimitReachedError):
        graph = compile_rules(encoding, INSISTENT, Clock(cap))
    if graph:
        ours = f"{duration(watch.seconds)}, size {len(graph.children):,}"
    if found := _d4(rules, cap):
        seconds, size, count = found
        theirs = f"{duration(seconds)}, size {size:,}"
        require(not graph or graph.count() == int(count), f"d4 counts other cars in {name}.")
    yield Row(f"compile, {short_name(name)}", result=f"ours {ours}; d4 {theirs}", is_baseline=True)


def _d4(rules: Presolved, cap: float) -> tuple[float, int, str] | None:
    direct = unpacked(direct_implications(rules.network.implied), rules.literal_count)
    pairs = {tuple(sorted((one ^ 1, other))) for one, other in np.argwhere(direct).tolist()}
    clauses = [
        [(literal >> 1) * (1 - 2 * (literal & 1)) for literal in clause]
        for clause in sorted({*pairs, *rules.network.clauses.lists()})
        if min(clause) > FALSE
    ]
    given = json.dumps([clauses, rules.literal_count // 2 - 1])
    try:
        done = subprocess.run(
            [sys.executable, "-c", _RUN_D4],
            input=given,
            capture_output=True,
            text=True,
            timeout=cap + 2,
            check=True,
        )
    except subprocess.TimeoutExpired:
        return None
    seconds, size, count = json.loads(done.stderr)
    return (seconds, size, count) if seconds <= cap else None

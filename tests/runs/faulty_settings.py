"""The production settings, with the real solver made to misbehave on parts of certain names.

HOLD waits until the file `go` exists in the folder $FAULTS, or until it is told to stop. DEAF waits
for ever, and POISON kills its process. Every solve is noted in $FAULTS/solves. The check of a slice
whose market has such a name misbehaves likewise.
"""

import os
import signal
import time
from pathlib import Path

from solver import jobs
from solver.engine import RangeSolver
from takerate.settings import *  # noqa: F403

_folder = Path(os.environ["FAULTS"])
_solve, _check = RangeSolver.solve, jobs.check_slice


def _misbehave(name, should_stop):
    def note(event):
        with (_folder / "solves").open("a") as file:
            print(event, name, os.getpid(), file=file)

    note("began")
    if name == "POISON":
        os.kill(os.getpid(), signal.SIGKILL)
    while name == "DEAF":
        time.sleep(1)
    while name.startswith("HOLD") and not (_folder / "go").exists():
        if should_stop():
            note("stopped")
            break
        time.sleep(0.02)


def _solve_with_faults(solver, part, **options):
    _misbehave(part.name, options["should_stop"])
    return _solve(solver, part, **options)


def _check_with_faults(problem, settings, seconds, should_stop, **options):
    _misbehave(problem.given.market or "-", should_stop)
    return _check(problem, settings, seconds, should_stop, **options)


RangeSolver.solve, jobs.check_slice = _solve_with_faults, _check_with_faults

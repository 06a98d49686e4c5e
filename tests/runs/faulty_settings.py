"""The production settings, with the real solver made to misbehave on parts of certain names.

HOLD waits until the file `go` exists in the folder $FAULTS, or until it is told to stop. DEAF waits
for ever, and POISON kills its process. Every solve is noted in $FAULTS/solves.
"""

import os
import signal
import time
from pathlib import Path

from solver.engine import RangeSolver
from takerate.settings import *  # noqa: F403

_folder = Path(os.environ["FAULTS"])
_solve = RangeSolver.solve


def _solve_with_faults(solver, part, **options):
    def note(event):
        with (_folder / "solves").open("a") as file:
            print(event, part.name, os.getpid(), file=file)

    note("began")
    if part.name == "POISON":
        os.kill(os.getpid(), signal.SIGKILL)
    while part.name == "DEAF":
        time.sleep(1)
    while part.name.startswith("HOLD") and not (_folder / "go").exists():
        if options["should_stop"]():
            note("stopped")
            break
        time.sleep(0.02)
    return _solve(solver, part, **options)


RangeSolver.solve = _solve_with_faults

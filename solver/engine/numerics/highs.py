"""Running HiGHS."""

from collections.abc import Callable, Mapping
from typing import Any

import highspy
import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from ..errors import ProofError
from ..logic.encoding import Floats
from ..settings import Clock


def highs_with(options: Mapping[str, float | str]) -> highspy.Highs:
    highs = highspy.Highs()
    for name, value in options.items():
        highs.setOptionValue(name, value)
    return highs


def load_lp(highs: Any, matrix: scipy.sparse.csc_array, low: Floats, high: Floats) -> None:
    """low ≤ matrix @ x ≤ high and x ≥ 0, with no costs yet."""
    (height, width), nothing = matrix.shape, np.zeros(0, np.int32)
    highs.addRows(height, low, high, 0, nothing, nothing, np.zeros(0))
    entries = matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
    highs.addCols(width, np.zeros(width), np.zeros(width), np.full(width, np.inf), *entries)


def run_on_one_thread(highs: Any) -> None:
    """Workers already fill the cores. If the caller has sized HiGHS's one pool, accept that."""
    highs.setOptionValue("threads", 1)
    if highs.run() == highspy.HighsStatus.kError:
        highs.setOptionValue("threads", 0)
        highs.run()


def run_simplex(highs: Any, clock: Clock) -> None:
    """It is interrupted when the clock runs out."""
    highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(clock.expired()))
    run_on_one_thread(highs)
    highs.clearCallbacks()


def optimum(highs: Any, clock: Clock, run: Callable[[Any, Clock], None] = run_simplex) -> Any:
    """The solution of an LP that must have one. Raises `LimitReachedError`, and can then go on."""
    restarted = False
    while True:
        clock.raise_if_expired()
        run(highs, clock)
        if (status := highs.getModelStatus()) == status.kOptimal:
            return highs.getSolution()
        if status not in (status.kIterationLimit, status.kInterrupt):
            if restarted:
                raise ProofError(f"HiGHS failed: {highs.modelStatusToString(status)}.")
            highs.clearSolver()  # an old basis can be too ill-conditioned to go on from
            restarted = True


def sparse_rows(matrix: Floats) -> tuple[int, NDArray[np.int32], NDArray[np.int32], Floats]:
    """As `addRows` and `addCols` take them. SciPy's checks would cost more than most solves."""
    rows, columns = np.nonzero(matrix)
    starts = np.searchsorted(rows, np.arange(len(matrix)))
    return len(rows), starts.astype(np.int32), columns.astype(np.int32), matrix[rows, columns]

"""Running HiGHS."""

from collections.abc import Mapping
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray

from ..logic.encoding import Floats
from ..settings import Clock


def highs_with(options: Mapping[str, float | str]) -> highspy.Highs:
    highs = highspy.Highs()
    for name, value in options.items():
        highs.setOptionValue(name, value)
    return highs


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


def sparse_rows(matrix: Floats) -> tuple[int, NDArray[np.int32], NDArray[np.int32], Floats]:
    """As `addRows` and `addCols` take them. SciPy's checks would cost more than most solves."""
    rows, columns = np.nonzero(matrix)
    starts = np.searchsorted(rows, np.arange(len(matrix)))
    return len(rows), starts.astype(np.int32), columns.astype(np.int32), matrix[rows, columns]

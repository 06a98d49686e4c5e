"""How the numeric inner loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Numba, cached on disk. Sums may be reordered so that they vectorise; infinities stay exact.

    Kernels release the GIL, so a worker's heartbeat goes on while one runs.
    """
    options = {"cache": True, "nogil": True, "error_model": "numpy"}
    return cast(F, numba.njit(fastmath={"reassoc", "contract", "nsz"}, **options)(function))

"""How the numeric inner loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Numba, cached on disk. Sums may be reordered so that they vectorise; infinities stay exact.

    Kernels release the GIL, so a worker's heartbeat goes on while one runs.
    """
    fastmath = {"reassoc", "contract", "nsz"}
    jit = numba.njit(cache=True, nogil=True, error_model="numpy", fastmath=fastmath)
    return cast(F, jit(function))


@kernel
def copy_into(target: Any, source: Any) -> None:
    """`target[: len(source)] = source`, which takes Numba seconds longer to compile."""
    for at in range(len(source)):
        target[at] = source[at]

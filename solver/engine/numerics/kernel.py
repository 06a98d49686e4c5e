"""How the numeric inner loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from .kernel_cache import cache_on_disk

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "nsz"},
    "no_cfunc_wrapper": True,
}


def kernel(function: F) -> F:
    """Numba, cached on disk. Sums may be reordered so that they vectorise; infinities stay exact.

    Kernels release the GIL, so a worker's heartbeat goes on while one runs.
    """
    return _compiled(function)


def subroutine(function: F) -> F:
    """A function that only kernels call. It may not make arrays, so it counts no references."""
    return _compiled(function, _nrt=False, no_cpython_wrapper=True)


def _compiled(function: F, **more: Any) -> F:
    compiled: Any = numba.njit(**_OPTIONS, **more)(function)
    cache_on_disk(compiled)
    # Left alone, Numba compiles a function once more for each constant that a kernel passes to it.
    template_for = compiled.get_call_template
    compiled.get_call_template = lambda types, keywords: template_for(
        tuple(map(numba.types.unliteral, types)), keywords
    )
    return cast(F, compiled)


@kernel
def copy_into(target: Any, source: Any) -> None:
    """`target[: len(source)] = source`, which takes Numba seconds longer to compile."""
    for at in range(len(source)):
        target[at] = source[at]

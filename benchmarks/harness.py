"""Taking one measurement in a process of its own."""

import multiprocessing
import os
import resource
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from typing import Any

from threadpoolctl import threadpool_limits

from solver.engine import warm_up

CORES = 2


@dataclass(frozen=True)
class Row:
    work: str
    seconds: float | None = None
    gap: float | None = None  # between the two bounds; the widest, if there are several
    result: str = ""
    target: str = ""
    met: bool | None = None
    megabytes: float | None = None  # the peak of the largest process
    is_baseline: bool = False


class WrongAnswerError(Exception):
    """A time is worth nothing unless the answer is right."""


def require(is_right: object, complaint: str) -> None:
    if not is_right:
        raise WrongAnswerError(complaint)


class Stopwatch:
    def __enter__(self) -> "Stopwatch":
        self._start = time.perf_counter()
        return self

    def __exit__(self, *_: object) -> None:
        self.seconds = time.perf_counter() - self._start


def fresh(measure: Callable[..., Iterable[Row]], *arguments: Any, cache: str = "") -> list[Row]:
    """Run `measure` in a new process, after `warm_up`, with an empty graph cache or `cache`."""
    context = multiprocessing.get_context("spawn")
    with tempfile.TemporaryDirectory() as empty, ProcessPoolExecutor(1, context) as pool:
        return pool.submit(_measure, measure, arguments, cache or empty).result()


def _measure(
    measure: Callable[..., Iterable[Row]], arguments: tuple[Any, ...], cache: str
) -> list[Row]:
    os.environ["TAKERATE_CACHE_DIR"] = cache
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:CORES])
    warm_up()
    with threadpool_limits(1):
        return [replace(row, megabytes=_peak_megabytes()) for row in measure(*arguments)]


def _peak_megabytes() -> float:
    """So far, of this process or any that it has started and waited for. Python itself counts."""
    whose = resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN
    peak = max(resource.getrusage(each).ru_maxrss for each in whose)
    return peak / (2**20 if sys.platform == "darwin" else 2**10)

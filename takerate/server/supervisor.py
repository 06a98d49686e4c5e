"""Keeps child processes alive and sweeps for stranded jobs, until it is told to stop."""

import logging
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from django import db

from solver.sweeper import release, sweep
from solver.tasks import worker_name

from .children import run_child

logger = logging.getLogger(__name__)

TICK_SECONDS = 0.5
SHORTEST_LIFE = 3.0  # a child that dies at once is not started more often than this


class Child:
    def __init__(self, name: str, target: Callable[..., None], *arguments: Any) -> None:
        self.name, self._call = name, (target, *arguments)
        self._process: Any = None
        self._started = -SHORTEST_LIFE

    def keep_alive(self) -> None:
        if self._process and not self._process.is_alive():
            if status := self._process.exitcode:
                logger.warning("The %s ended with status %s, and starts again.", self.name, status)
            self.stop(lost=bool(status))
        if not self._process and time.monotonic() - self._started >= SHORTEST_LIFE:
            self._process = multiprocessing.get_context("spawn").Process(
                target=run_child, args=self._call
            )
            self._process.start()
            self._started = time.monotonic()

    def kill(self) -> None:
        """No need to be gentle: whatever is not yet committed is done again."""
        if self._process:
            with suppress(AttributeError, OSError):
                os.killpg(self._process.pid, signal.SIGKILL)  # with any solver program it started
            self._process.kill()
            self._process.join()

    def stop(self, *, lost: bool) -> None:
        self.kill()
        process, self._process = self._process, None
        if process:
            with _outlasting_outages():
                release(worker_name(process.pid), lost=lost)


def supervise(children: Sequence[Child], on_start: Callable[[], None]) -> None:
    stopping = threading.Event()
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number and not (name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN):
            signal.signal(number, lambda *details: stopping.set())
    try:
        for child in children:
            child.keep_alive()
        on_start()
        while not stopping.is_set():
            for child in children:
                child.keep_alive()
            with _outlasting_outages():
                sweep()
            time.sleep(TICK_SECONDS)
    finally:
        for child in children:
            child.kill()
        for child in children:
            child.stop(lost=False)


_complained_at = -60.0


@contextmanager
def _outlasting_outages() -> Iterator[None]:
    """The database and the broker may come and go. Say so once a minute."""
    global _complained_at
    try:
        db.close_old_connections()
        yield
    except Exception as error:
        if time.monotonic() - _complained_at >= 60:
            _complained_at = time.monotonic()
            logger.warning("Stranded jobs cannot be looked for just now: %r", error)

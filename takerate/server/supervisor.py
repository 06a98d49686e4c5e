"""Keeps child processes alive and sweeps for stranded jobs, until it is told to stop.

The main thread never waits for the database or the broker, so it can always act.
"""

import logging
import multiprocessing
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from django import db
from django.conf import settings

from solver.sweeper import Watch, release, sweep
from solver.tasks import worker_name

from . import housekeeping
from .children import run_child

logger = logging.getLogger(__name__)

TICK_SECONDS = 0.5
SHORTEST_LIFE = 3.0  # a child that dies at once is not started more often than this
_LONGEST_DEATH = 3.0  # a process that has run out of memory takes a moment to go
_STOPS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]
# It ends a process as SIGKILL does, but the exit status shows that it was not the kernel's doing.
_OWN_SIGNAL = getattr(signal, "SIGALRM", None)

_gone: deque[tuple[str, bool]] = deque()  # workers whose jobs must be requeued, and if they died


class Child:
    def __init__(self, name: str, target: Callable[..., None], *arguments: Any) -> None:
        self.name, self._call = name, (target, *arguments)
        self._process: Any = None
        self._started = -SHORTEST_LIFE

    def keep_alive(self) -> None:
        if self._process and not self._process.is_alive():
            self.bury()
        if not self._process and time.monotonic() - self._started >= SHORTEST_LIFE:
            self._process = multiprocessing.get_context("spawn").Process(
                target=run_child, args=self._call
            )
            self._process.start()
            self._started = time.monotonic()

    def end(self) -> None:
        """No need to be gentle: whatever is not yet committed is done again."""
        if self._process and _OWN_SIGNAL and self._process.is_alive():
            os.kill(self._process.pid, _OWN_SIGNAL)

    def bury(self) -> None:
        """A death counts against the job even during a shutdown, which it may well have caused."""
        process, self._process = self._process, None
        if not process:
            return
        process.join(_LONGEST_DEATH if _OWN_SIGNAL else 0)
        died = bool(status := process.exitcode) and -status not in (*_STOPS, _OWN_SIGNAL)
        if died:
            logger.warning("The %s ended with status %s.", self.name, status)
        with suppress(AttributeError, OSError):
            os.killpg(process.pid, signal.SIGKILL)  # with any solver program it started
        process.kill()
        process.join()
        _gone.append((worker_name(process.pid), died))


def supervise(children: Sequence[Child], on_start: Callable[[], None]) -> None:
    stopping = threading.Event()
    for number in _STOPS:
        if not (number.name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN):
            signal.signal(number, lambda *details: stopping.set())
    watch = Watch()
    sweeper = Chore("Looking for stranded jobs", lambda: sweep(watch), TICK_SECONDS)
    releaser = Chore("Requeuing the jobs of ended workers", _release_the_gone, 0.1)
    tidier = Chore("Housekeeping", housekeeping.keep_house, housekeeping.PAUSE_SECONDS)
    try:
        for child in children:
            child.keep_alive()
        on_start()
        for chore in (sweeper, releaser, tidier):
            chore.start()
        while not stopping.is_set():
            for child in children:
                child.keep_alive()
            time.sleep(TICK_SECONDS)
    finally:
        for child in children:
            child.end()
        for child in children:
            child.bury()
        give_up = time.monotonic() + 2 * settings.SERVICE_TIMEOUT
        while _gone and releaser.is_alive() and time.monotonic() < give_up:
            time.sleep(0.05)


def _release_the_gone() -> None:
    while _gone:
        worker, died = _gone[0]
        release(worker, lost=died)
        _gone.popleft()


class Chore(threading.Thread):
    """Done again and again. The database may come and go, which is logged once a minute."""

    def __init__(self, name: str, action: Callable[[], object], pause: float) -> None:
        super().__init__(name=name, daemon=True)
        self._action, self._pause = action, pause

    def run(self) -> None:
        complained = -60.0
        while True:
            try:
                db.close_old_connections()
                self._action()
            except Exception as error:
                if time.monotonic() - complained >= 60:
                    complained = time.monotonic()
                    logger.warning("%s fails just now: %r", self.name, error)
            time.sleep(self._pause)

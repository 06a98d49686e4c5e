"""Tasks shared between this process and helper processes."""

import contextlib
import multiprocessing
import os
import queue
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from multiprocessing.connection import Connection
from typing import Any, Generic, Self, TypeVar

from threadpoolctl import threadpool_limits

from solver.engine import warm_up
from solver.engine.settings import ShouldStop

State = TypeVar("State")
Task = TypeVar("Task")
Result = TypeVar("Result")

# A helper takes about a second to start, so work that is over sooner is done without any.
PATIENCE_SECONDS = 0.3

# Forking a process whose solvers have started threads can hang.
_SPAWN = multiprocessing.get_context("spawn")
_Job = tuple[int, Callable[..., Any], Any]


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Pool(Generic[State]):
    """Runs `function(state, task, should_stop)` on up to `size` processes, this one included.

    Each helper has its own copy of `state` and may keep caches in it. The task of a helper that
    fails or dies is done again by another process, so a fault is raised here, with its traceback.
    """

    def __init__(self, state: State, size: int, should_stop: ShouldStop) -> None:
        self._state, self._size, self._should_stop = state, size, should_stop
        self._stop_flag = _SPAWN.RawValue("b", 0)
        self._jobs: queue.SimpleQueue[_Job | None] = queue.SimpleQueue()
        self._results: queue.SimpleQueue[tuple[int, Any]] = queue.SimpleQueue()
        self._closed = threading.Event()
        self._starting = threading.Lock()
        self._lanes: list[threading.Thread] = []
        self._helpers: list[multiprocessing.process.BaseProcess] = []

    def __enter__(self) -> Self:
        self._thread_limits = threadpool_limits(1)
        return self

    def __exit__(self, *_: object) -> None:
        with self._starting:
            self._closed.set()
        for helper in self._helpers:
            helper.kill()
            helper.join()
        for _lane in self._lanes:
            self._jobs.put(None)
        for lane in self._lanes:
            lane.join()
        self._thread_limits.restore_original_limits()

    def stopped(self) -> bool:
        if self._should_stop():
            self._stop_flag.value = 1
        return bool(self._stop_flag.value)

    def map(
        self, function: Callable[[State, Task, ShouldStop], Result], tasks: Sequence[Task]
    ) -> Iterator[tuple[Task, Result]]:
        """Each task with its result, as they finish. Tasks start in the order given."""
        for number, task in enumerate(tasks):
            self._jobs.put((number, function, task))
        while len(self._lanes) < min(self._size, len(tasks)) - 1:
            self._lanes.append(threading.Thread(target=self._feed_helper, daemon=True))
            self._lanes[-1].start()
        for _ in tasks:
            number, result = self._next_result()
            yield tasks[number], result

    def _next_result(self) -> tuple[int, Any]:
        while True:
            with contextlib.suppress(queue.Empty):
                return self._results.get(timeout=0.02 if self._jobs.empty() else 0)
            self.stopped()
            try:
                job = self._jobs.get_nowait()
            except queue.Empty:
                continue
            assert job is not None
            number, function, task = job
            return number, function(self._state, task, self.stopped)

    def _feed_helper(self) -> None:
        job = None
        self._closed.wait(PATIENCE_SECONDS)
        ours, theirs = _SPAWN.Pipe()
        try:
            with theirs, self._starting:
                if self._closed.is_set():
                    return
                helper = _SPAWN.Process(target=_help, args=(theirs, self._stop_flag), daemon=True)
                _start_deaf(helper)
                self._helpers.append(helper)
            ours.send(self._state)
            ours.recv()  # No task waits for a helper that is still starting.
            while job := self._jobs.get():
                ours.send(job[1:])
                self._results.put((job[0], ours.recv()))
        except (EOFError, OSError):
            if job and not self._closed.is_set():
                self._jobs.put(job)
        finally:
            ours.close()


def _start_deaf(helper: multiprocessing.process.BaseProcess) -> None:
    """Ctrl-C reaches the whole process group, but it is the parent's to answer."""
    if hasattr(signal, "pthread_sigmask"):
        from multiprocessing import resource_tracker

        resource_tracker.ensure_running()  # Its first start would undo the mask.
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    helper.start()


def _help(connection: Connection, stop_flag: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    # On any fault the connection closes, and the parent repeats the task.
    with contextlib.suppress(Exception), connection:
        state = connection.recv()
        warm_up()
        threadpool_limits(1)
        connection.send("ready")
        while True:
            function, task = connection.recv()
            connection.send(function(state, task, lambda: bool(stop_flag.value)))


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)

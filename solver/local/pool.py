"""Tasks shared between this process and helper processes."""

import contextlib
import multiprocessing
import os
import queue
import signal
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from multiprocessing.connection import Connection
from typing import Any, Generic, NamedTuple, Self, TypeVar

from threadpoolctl import threadpool_limits

from solver.engine.settings import ShouldStop
from solver.engine.warm_up import warm_up

State = TypeVar("State")
Task = TypeVar("Task")
Result = TypeVar("Result")

# A helper takes about a second to start, so work that is over sooner is done without any.
PATIENCE_SECONDS = 0.3

# Forking a process whose solvers have started threads can hang.
_SPAWN = multiprocessing.get_context("spawn")


class _Job(NamedTuple):
    number: int
    function: Callable[..., Any]
    task: Any
    process: int  # the one that it had best go to


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class _Backlog:
    """Jobs in order. A process takes the first that is meant for it, if one is near the front."""

    def __init__(self, look_ahead: int) -> None:
        self._jobs: list[_Job] = []
        self._look_ahead, self._closed = look_ahead, False
        self._changed = threading.Condition()

    def add(self, jobs: Iterable[_Job]) -> None:
        with self._changed:
            self._jobs.extend(jobs)
            self._changed.notify_all()

    def take(self, process: int, *, wait: bool) -> _Job | None:
        with self._changed:
            self._changed.wait_for(lambda: self._jobs or self._closed or not wait)
            if self._closed or not self._jobs:
                return None
            front = enumerate(self._jobs[: self._look_ahead])
            return self._jobs.pop(next((at for at, job in front if job.process == process), 0))

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()


class Pool(Generic[State]):
    """Runs `function(state, task, should_stop)` on up to `size` processes, this one included.

    Each helper has its own copy of `state` and may keep caches in it. The task of a helper that
    fails or dies is done again by another process, so a fault is raised here, with its traceback.
    """

    def __init__(self, state: State, size: int, should_stop: ShouldStop) -> None:
        self._state, self.size, self._should_stop = state, size, should_stop
        self._stop_flag = _SPAWN.RawValue("b", 0)
        self._backlog = _Backlog(look_ahead=3 * size)
        self._results: queue.SimpleQueue[tuple[int, Any, int]] = queue.SimpleQueue()
        self._closed = threading.Event()
        self._starting = threading.Lock()
        self._feeders: list[threading.Thread] = []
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
        self._backlog.close()
        for feeder in self._feeders:
            feeder.join()
        self._thread_limits.restore_original_limits()

    def stopped(self) -> bool:
        if self._should_stop():
            self._stop_flag.value = 1
        return bool(self._stop_flag.value)

    def expect(self, tasks: int) -> None:
        """Start the helpers for this many tasks, so that they are ready when those come."""
        while (process := len(self._feeders) + 1) < min(self.size, tasks):
            feeder = threading.Thread(target=self._feed_helper, args=[process], daemon=True)
            self._feeders.append(feeder)
            feeder.start()

    def map(
        self,
        function: Callable[[State, Task, ShouldStop], Result],
        tasks: Sequence[Task],
        processes: Sequence[int] = (),
    ) -> Iterator[tuple[Task, Result, int]]:
        """Each task with its result and the number of its process, as they finish.

        Tasks start in about the order given, where possible in the `processes` named for them.
        """
        self._backlog.add(
            _Job(number, function, task, processes[number] if processes else 0)
            for number, task in enumerate(tasks)
        )
        self.expect(len(tasks))
        for _ in tasks:
            number, result, process = self._next_result()
            yield tasks[number], result, process

    def _next_result(self) -> tuple[int, Any, int]:
        patience = 0.0
        while True:
            with contextlib.suppress(queue.Empty):
                return self._results.get(timeout=patience)
            self.stopped()
            if job := self._backlog.take(0, wait=False):
                return job.number, job.function(self._state, job.task, self.stopped), 0
            patience = 0.02

    def _feed_helper(self, process: int) -> None:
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
            while job := self._backlog.take(process, wait=True):
                ours.send((job.function, job.task))
                self._results.put((job.number, ours.recv(), process))
        except (EOFError, OSError):
            if job and not self._closed.is_set():
                self._backlog.add([job])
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

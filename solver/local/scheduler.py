"""The processes and the clock of one job."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace

from solver import jobs
from solver.engine.errors import InputError
from solver.engine.settings import Clock, ShouldStop
from solver.jobs import CheckedSlice

from .pool import Pool, usable_cores
from .tasks import CheckTask, Workload


class Scheduler:
    """`checked` holds each slice as it stands."""

    def __init__(self, workload: Workload, pool: Pool[Workload], clock: Clock) -> None:
        self.workload, self.pool, self.clock = workload, pool, clock
        self.checked = [CheckedSlice(each, None) for each in workload.slices]
        self._uncounted_seconds = 0.0

    @property
    def seconds_left(self) -> float:
        return 0.0 if self.pool.stopped() else self.clock.remaining

    def prepare_rules(self, seconds: float) -> None:
        """Compile here first, so that the other slices find the graph in the cache."""
        self.workload.say("Preparing the rules")
        if len(self.checked) > 1:
            clock = self.clock.within(seconds)
            jobs.prepare_rules(self.workload.problem(0), self.workload.settings, clock)
            self._uncounted_seconds = clock.elapsed

    def each_slice(
        self,
        function: Callable[[Workload, CheckTask, ShouldStop], CheckedSlice],
        positions: Collection[int],
        turn: float,
        conflicts: int = 0,
    ) -> Iterator[tuple[int, CheckedSlice]]:
        """The outcomes as they come, each within `turn` seconds."""
        deadline = Clock(self.clock.remaining)
        tasks = [
            CheckTask(at, self.checked[at], deadline, turn, conflicts) for at in sorted(positions)
        ]
        for task, outcome, _ in self.pool.map(function, tasks):
            if outcome.result and task.position == 0:
                seconds = outcome.result.seconds + self._uncounted_seconds
                outcome = replace(outcome, result=replace(outcome.result, seconds=seconds))
                self._uncounted_seconds = 0.0
            yield task.position, outcome


@contextmanager
def scheduling(
    workload: Workload, processes: int | None, should_stop: ShouldStop | None
) -> Iterator[Scheduler]:
    if not workload.slices:
        raise InputError("The forecast is empty: it gives no rate for any option.")
    clock = Clock(workload.settings.time_limit, should_stop)
    with Pool(workload, processes or usable_cores(), should_stop or (lambda: False)) as pool:
        yield Scheduler(workload, pool, clock)

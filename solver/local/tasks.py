"""What one process does with one task: check a slice, explain it, or advance a chunk of rows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from solver import jobs
from solver.engine.model.bom import Group, Part
from solver.engine.model.forecast import Slice
from solver.engine.model.orders import Orders
from solver.engine.model.rules import RuleSet
from solver.engine.results import CheckResult, Step, Verdict
from solver.engine.settings import Clock, Settings, ShouldStop
from solver.jobs import CheckedSlice, Failure, PartResult, SliceProblem

Progress = Callable[[str], None]

_SLOW = 0.5  # seconds, before which the steps of a check are not worth telling


@dataclass(frozen=True)
class CheckTask:
    position: int
    earlier: CheckedSlice
    deadline: Clock
    turn: float  # seconds
    conflicts: int = 0

    @property
    def seconds(self) -> float:
        return min(self.turn, self.deadline.remaining)


@dataclass(frozen=True)
class RangeTask:
    position: int
    check: CheckResult
    rows: dict[int, PartResult | None]  # as they stand, by position
    turn: jobs.Pass
    deadline: Clock


@dataclass
class Workload:
    """A job's inputs, as every process holds them. Only the first process tells of progress."""

    rules: RuleSet
    slices: Sequence[Slice]
    settings: Settings
    parts: Sequence[Part] = ()
    groups: Sequence[Group] = ()
    estimate: bool = False
    practice: bool = False
    on_progress: Progress | None = None
    compared: bool = False
    rounded: bool = False
    history: Sequence[Orders] = ()
    _rangers: jobs.Rangers = field(default_factory=jobs.Rangers)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"on_progress": None, "_rangers": jobs.Rangers()}

    def say(self, text: str) -> None:
        if self.on_progress:
            self.on_progress(text)

    def problem(self, position: int) -> SliceProblem:
        return SliceProblem(
            self.slices[position], self.rules, self.parts, self.groups, self.history
        )

    def check(self, task: CheckTask, should_stop: ShouldStop) -> CheckedSlice:
        return self._check(jobs.check_slice, task, should_stop)

    def first_check(self, task: CheckTask, should_stop: ShouldStop) -> CheckedSlice:
        return self._check(jobs.first_check, task, should_stop)

    def recheck(self, task: CheckTask, should_stop: ShouldStop) -> CheckedSlice:
        return self._check(jobs.check_before_ranges, task, should_stop)

    def explain(self, task: CheckTask, should_stop: ShouldStop) -> CheckedSlice:
        latest, problem = task.earlier, self.problem(task.position)
        with jobs.dispensable("The explanation"):
            for found in jobs.explain(
                problem, latest, self.settings, task.seconds, should_stop, task.conflicts
            ):
                latest = found
        return latest

    def offer_repairs(self, task: CheckTask, should_stop: ShouldStop) -> CheckedSlice:
        latest, problem = task.earlier, self.problem(task.position)
        assert latest.result
        with jobs.dispensable("The other repairs"):
            for offers in jobs.offer_repairs(
                problem,
                latest.result,
                self.settings,
                task.seconds,
                should_stop,
                compared=self.compared,
                rounded=self.rounded,
            ):
                latest = replace(latest, offers=offers)
        return latest

    def advance(
        self, task: RangeTask, should_stop: ShouldStop
    ) -> tuple[dict[int, PartResult | Failure], float]:
        """The rows that were reached, and the seconds taken."""
        clock = Clock(task.deadline.remaining, should_stop)
        key = task.position, task.check.basis, task.check.distance
        # A solver that is at hand still gives new rows their bounds, as that takes no solve.
        if (should_stop() and key not in self._rangers) or (
            clock.expired() and all(task.rows.values())
        ):
            return {}, 0.0
        build = partial(
            jobs.Ranger,
            self.problem(task.position),
            task.check,
            self.settings,
            clock.remaining,
            estimate=self.estimate,
            practice=self.practice,
        )
        ranger = self._rangers.get(key, build)
        results = {
            at: ranger.advance(at, earlier, task.turn, clock.remaining, should_stop)
            for at, earlier in task.rows.items()
        }
        return results, clock.elapsed

    def _check(
        self, job: Callable[..., CheckedSlice], task: CheckTask, should_stop: ShouldStop
    ) -> CheckedSlice:
        given, proven, clock = self.slices[task.position], "", Clock()

        def show_verdict(verdict: Verdict) -> None:
            nonlocal proven
            if verdict in ("inconsistent", "within_tolerance"):
                proven = f" (proven {verdict.replace('_', ' ')})"
                name = given.name or "The forecast"
                repair = self.settings.repair
                if len(self.slices) == 1 or clock.elapsed > _SLOW:
                    self.say(f"{name} is {verdict.replace('_', ' ')}. Finding the {repair} repair")

        def show_step(step: Step) -> None:
            if step.seconds > _SLOW:
                bounds = f"{step.lower:.6f} to {step.upper:.6f}"
                self.say(f"Iteration {step.iteration}: distance {bounds}{proven}")

        return job(
            self.problem(task.position),
            self.settings,
            task.seconds,
            should_stop,
            earlier=task.earlier.result,
            on_step=show_step,
            on_verdict=show_verdict,
        )

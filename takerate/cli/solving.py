"""Check or range many slices on every core, under one time limit.

Both functions start helper processes, so a script that calls them needs the usual
`if __name__ == "__main__":` guard.
"""

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence, Sized
from dataclasses import replace

from forecasting.reports import CheckedSlice
from parts.reports import PartResult, RangedSlice
from solver.engine import Group, InputError, LimitReachedError, Part, RuleSet, Settings, Slice
from solver.engine.oracles.selection import encode, open_oracle
from solver.engine.results import EXACT
from solver.engine.settings import Clock, ShouldStop

from .pool import Pool, usable_cores
from .tasks import CheckTask, RangeTask, Work

Progress = Callable[[str], None]

_CHUNKS_PER_JOB = 24  # enough that no core idles for long at the end
_LARGEST_CHUNK = 250
_SHORTEST_TURN = 0.25  # seconds


def check_slices(
    rules: RuleSet,
    slices: Sequence[Slice],
    settings: Settings,
    *,
    conflicts: int = 0,
    jobs: int | None = None,
    should_stop: ShouldStop | None = None,
    on_progress: Progress | None = None,
) -> list[CheckedSlice]:
    """Every slice's verdict and repair; then up to `conflicts` reasons for each that fails."""
    work = Work(rules, slices, settings, on_progress=on_progress)
    with _solving(work, jobs, should_stop) as run:
        checked = run.check(settings, run.clock)
        return run.explain(checked, conflicts) if conflicts else checked


def range_slices(
    rules: RuleSet,
    slices: Sequence[Slice],
    parts: Sequence[Part],
    settings: Settings,
    *,
    groups: Sequence[Group] = (),
    estimate: bool = True,
    practice: bool = False,
    jobs: int | None = None,
    should_stop: ShouldStop | None = None,
    on_progress: Progress | None = None,
) -> tuple[list[RangedSlice], str]:
    """Every slice's ranges, and the oracle used. Parts that a limit cut off keep valid bounds."""
    by_name = {part.name: part for part in parts}
    joint = [group.as_part(by_name) for group in groups]
    settings = replace(settings, space="hull")
    work = Work(rules, slices, settings, joint, parts, estimate, practice, on_progress)
    with _solving(work, jobs, should_stop) as run:
        # A loose repair would shift every range, so the gap loosens it only where it is costly.
        gap = min(settings.gap, EXACT) if run.oracle == "compiled" else settings.gap
        checked = run.check(replace(settings, gap=gap), run.clock.within(run.clock.remaining / 2))
        return run.ranges(checked), run.oracle


@contextlib.contextmanager
def _solving(work: Work, jobs: int | None, should_stop: ShouldStop | None) -> Iterator["_Run"]:
    if not work.slices:
        raise InputError("The forecast is empty: it gives no rate for any option.")
    clock = Clock(work.settings.time_limit, should_stop)
    jobs = jobs or usable_cores()
    with Pool(work, jobs, clock.expired) as pool:
        yield _Run(work, pool, jobs, clock)


class _Run:
    def __init__(self, work: Work, pool: Pool[Work], jobs: int, clock: Clock) -> None:
        self.work, self.pool, self.jobs, self.clock = work, pool, jobs, clock
        self.oracle: str = work.settings.oracle
        work.say("Preparing the rules")
        # Compiled here first, so that helpers find the graph in the cache. The check itself
        # reports whatever goes wrong.
        with contextlib.suppress(InputError, LimitReachedError):
            rules, lines = work.problem(0)
            encoding = encode(rules, [line.formula for line in lines]).encoding
            self.oracle = open_oracle(encoding, work.settings, clock).name
        self.compile_seconds = clock.elapsed

    def check(self, settings: Settings, clock: Clock) -> list[CheckedSlice]:
        checked = [CheckedSlice(each, None) for each in self.work.slices]
        pending = set(range(len(checked)))
        for turn in self._turns(pending, clock):
            deadline = Clock(clock.remaining)
            tasks = [CheckTask(at, checked[at], settings, deadline, turn) for at in sorted(pending)]
            for task, outcome in self.pool.map(Work.check, tasks):
                checked[task.position] = outcome
                if outcome.result is None or outcome.result.finished:
                    pending.remove(task.position)
                self.work.say(f"Checked {len(checked) - len(pending)} of {len(checked)} slices")
        if first := checked[0].result:
            first = replace(first, seconds=first.seconds + self.compile_seconds)
            checked[0] = replace(checked[0], result=first)
        return checked

    def explain(self, checked: list[CheckedSlice], conflicts: int) -> list[CheckedSlice]:
        failed = [at for at, each in enumerate(checked) if each.verdict == "inconsistent"]
        if not failed or self.pool.stopped():
            return checked
        opening = f"Inconsistent: {len(failed)} of {len(checked)}. Finding the conflicts"
        self.work.say(opening)
        deadline, turn = Clock(self.clock.remaining), self._turn(failed, self.clock)
        tasks = [
            CheckTask(at, checked[at], self.work.settings, deadline, turn, conflicts)
            for at in failed
        ]
        for done, (task, outcome) in enumerate(self.pool.map(Work.explain, tasks), 1):
            checked[task.position] = outcome
            self.work.say(f"{opening}: {done} done")
        return checked

    def ranges(self, checked: list[CheckedSlice]) -> list[RangedSlice]:
        items = range(len(self.work.items))
        usable = {
            at: each.result for at, each in enumerate(checked) if each.result and each.result.mix
        }
        pending = {(at, item) for at in usable for item in items}
        total = len(pending)
        found: list[dict[int, PartResult]] = [{} for _ in checked]
        seconds = [each.result.seconds if each.result else 0.0 for each in checked]
        for turn in self._turns(pending, self.clock):
            deadline = Clock(self.clock.remaining)
            size = min(_LARGEST_CHUNK, math.ceil(len(pending) / self.jobs / _CHUNKS_PER_JOB))
            tasks = []
            for at, check in usable.items():
                left = [item for item in items if (at, item) in pending]
                chunks = (left[start : start + size] for start in range(0, len(left), size))
                tasks += [RangeTask(at, check, chunk, deadline, turn) for chunk in chunks]
            for task, (results, elapsed) in self.pool.map(Work.solve, tasks):
                at = task.position
                seconds[at] += elapsed
                for item, result in results.items():
                    found[at][item] = _tightest(result, found[at].get(item))
                    if result.range.finished:
                        pending.remove((at, item))
                self.work.say(f"Solved {total - len(pending):,} of {total:,} ranges")
        return [self._ranged(*each) for each in zip(checked, found, seconds, strict=True)]

    def _ranged(
        self, checked: CheckedSlice, found: dict[int, PartResult], seconds: float
    ) -> RangedSlice:
        forecast, check, groups = checked.slice, checked.result, len(self.work.groups)
        repaired = bool(check and check.mix and check.verdict != "consistent")
        return RangedSlice(
            parts=[found[item] for item in sorted(found) if item >= groups],
            groups=[found[item] for item in sorted(found) if item < groups],
            market=forecast.market,
            period=forecast.period,
            volume=forecast.volume,
            repaired=repaired,
            seconds=seconds,
            error=checked.error,
            provisional=bool(check and repaired and not check.finished),
        )

    def _turns(self, pending: Sized, clock: Clock) -> Iterator[float]:
        """The seconds that each pending item may take, round by round.

        Under a limit, time is shared out evenly at first, so that one hard item cannot starve
        the rest. What is left over goes to those that were cut short.
        """
        for last in (False, False, True):
            if len(pending):
                yield math.inf if last else self._turn(pending, clock)
            if clock.expired() or clock.remaining == math.inf:
                return

    def _turn(self, pending: Sized, clock: Clock) -> float:
        return max(_SHORTEST_TURN, clock.remaining / math.ceil(len(pending) / self.jobs))


def _tightest(new: PartResult, old: PartResult | None) -> PartResult:
    if old is None or new.range.finished:
        return new
    now, was = new.range, old.range
    best = replace(
        now,
        min=min(now.min, was.min),
        max=max(now.max, was.max),
        min_bound=max(now.min_bound, was.min_bound),
        max_bound=min(now.max_bound, was.max_bound),
    )
    estimate = old.estimate if new.estimate is None else new.estimate
    return PartResult(best, estimate, new.practice or old.practice)

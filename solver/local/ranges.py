"""A ranges job: each slice's check, then the passes of `solver.jobs.passes`."""

from collections.abc import Callable, Collection, Sequence

from solver.engine.model.bom import Group, Part
from solver.engine.model.forecast import Slice
from solver.engine.model.orders import Orders
from solver.engine.model.rules import RuleSet
from solver.engine.results import SETTLED
from solver.engine.settings import Clock, Settings, ShouldStop
from solver.jobs import (
    Chunk,
    Failure,
    Openness,
    PartResult,
    Pass,
    RangedSlice,
    RowState,
    first_pass,
    next_pass,
    replaces,
    seconds_for_check,
)

from .scheduler import Scheduler, scheduling
from .tasks import Progress, RangeTask, Workload

OnRange = Callable[[int, PartResult], None]

_DOING = {
    "bounds": "Bounding",
    "estimates": "Estimating",
    "mixes": "Finding mixes for",
    "exact": "Narrowing",
    "last_estimates": "Estimating",
}


def range_slices(
    rules: RuleSet,
    slices: Sequence[Slice],
    parts: Sequence[Part],
    settings: Settings,
    *,
    groups: Sequence[Group] = (),
    estimate: bool = True,
    practice: bool = False,
    history: Sequence[Orders] = (),
    jobs: int | None = None,
    should_stop: ShouldStop | None = None,
    on_progress: Progress | None = None,
    on_range: OnRange | None = None,
) -> tuple[list[RangedSlice], str]:
    """Every slice's ranges as far as the limit allowed, and the oracle used.

    `on_range` is given the slice's number and the row, each time a pass has taken a row further.
    """
    workload = Workload(
        rules, slices, settings, parts, groups, estimate, practice, on_progress, history=history
    )
    with scheduling(workload, jobs, should_stop) as run:
        ranges = _Ranges(run, on_range)
        ranges.solve()
    used = (each.result.oracle for each in run.checked if each.result)
    return [ranges.of_slice(at) for at in range(len(slices))], next(used, settings.oracle)


class _Ranges:
    def __init__(self, run: Scheduler, on_range: OnRange | None) -> None:
        self._run, self._on_range = run, on_range
        self._parts, self._groups = run.workload.parts, run.workload.groups
        self._rows: list[dict[int, PartResult]] = [{} for _ in run.checked]
        self._errors: list[dict[int, str]] = [{} for _ in run.checked]
        self._seconds = [0.0 for _ in run.checked]
        self._process: dict[tuple[int, int], int] = {}

    def solve(self) -> None:
        run, everyone = self._run, range(len(self._rows))
        run.pool.expect(len(everyone) * (len(self._parts) + len(self._groups)))
        run.prepare_rules(seconds_for_check(run.seconds_left))
        turn = seconds_for_check(run.seconds_left, len(everyone), run.pool.size)
        checks = run.each_slice(Workload.first_check, everyone, turn)
        for done, (at, outcome) in enumerate(checks, 1):
            run.checked[at] = outcome
            run.workload.say(f"Checked {done} of {len(everyone)} slices")
        checked = [at for at in everyone if run.checked[at].result]
        unsettled = {at for at in checked if run.checked[at].basis not in SETTLED}
        last = self._bound(checked)
        while plan := next_pass(last, self._states(), unsettled, run.seconds_left, run.pool.size):
            if plan[0].stage == "recheck":
                last, unsettled = self._bound(self._recheck(unsettled, plan[0].allowance)), set()
            else:
                last = self._advance(*plan)

    def of_slice(self, at: int) -> RangedSlice:
        checked, count = self._run.checked[at], len(self._parts)
        given, rows, errors = checked.slice, sorted(self._rows[at].items()), self._errors[at]
        return RangedSlice(
            given,
            parts=[row for position, row in rows if position < count],
            groups=[row for position, row in rows if position >= count],
            volume=given.volume,
            verdict=checked.verdict,
            basis=checked.basis,
            seconds=self._seconds[at] + (checked.result.seconds if checked.result else 0.0),
            error=checked.error,
            part_errors={self._parts[k].name: why for k, why in errors.items() if k < count},
            group_errors={
                self._groups[k - count].name: why for k, why in errors.items() if k >= count
            },
            assumptions=self._run.workload.problem(at).assumptions,
        )

    def _bound(self, slices: Sequence[int]) -> Pass:
        sizes, run = (len(self._parts), len(self._groups), len(slices)), self._run
        return self._advance(*first_pass(slices, *sizes, run.seconds_left, run.pool.size))

    def _recheck(self, slices: Collection[int], turn: float) -> list[int]:
        """The slices that start again. The others keep the check that their rows are about."""
        run, replaced = self._run, []
        run.workload.say("Finishing the check")
        for at, outcome in run.each_slice(Workload.recheck, slices, turn):
            earlier = run.checked[at].result
            if outcome.result and earlier and replaces(outcome.result, earlier, turn):
                run.checked[at] = outcome
                replaced.append(at)
        return sorted(replaced)

    def _advance(self, turn: Pass, chunks: Sequence[Chunk]) -> Pass:
        run, tasks = self._run, []
        deadline = Clock(run.clock.remaining)
        for at, positions, _ in chunks:
            check = run.checked[at].result
            assert check is not None
            rows = {position: self._rows[at].get(position) for position in positions}
            tasks.append(RangeTask(at, check, rows, turn, deadline))
        done, total = 0, sum(len(chunk.positions) for chunk in chunks)
        wanted = [chunk.process for chunk in chunks]
        for task, (results, seconds), process in run.pool.map(Workload.advance, tasks, wanted):
            self._seconds[task.position] += seconds
            for position, result in results.items():
                self._keep(task.position, position, result)
                if "estimates" not in turn.stage:
                    self._process[task.position, position] = process
            done += len(results)
            if results and run.workload.on_progress:
                so_far = "" if turn.stage == "bounds" else f". {self._openness().text}"
                run.workload.say(f"{_DOING[turn.stage]} {done:,} of {total:,} ranges{so_far}")
        return turn

    def _keep(self, at: int, position: int, result: PartResult | Failure) -> None:
        if isinstance(result, Failure):
            self._errors[at][position] = result.message
            return
        self._errors[at].pop(position, None)
        self._rows[at][position] = result
        if self._on_range:
            self._on_range(at, result)

    def _states(self) -> list[RowState]:
        return [
            RowState(
                at,
                position,
                position >= len(self._parts),
                row.range.gap,
                row.closed,
                row.estimated,
                self._process[at, position],
            )
            for at, rows in enumerate(self._rows)
            for position, row in sorted(rows.items())
        ]

    def _openness(self) -> Openness:
        count = len(self._parts)
        ranges = (row.range for rows in self._rows for at, row in rows.items() if at < count)
        return Openness.of(ranges, count * sum(bool(each.result) for each in self._run.checked))

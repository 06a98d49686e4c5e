"""A ranges run: check each slice, range its parts in chunks, then return to the hardest.

No part may use up the run's time limit. Each gets a share of what remains, and one that needs more
keeps its bounds and is taken up again once all the others have theirs.
"""

import math
import time
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

from django.db.models import F, Sum
from django.utils import timezone

from solver.engine import Group, Part, PartRange
from solver.models import Job, RangeRow, Status
from solver.models.run import ACTIVE
from solver.queue import enqueue

from .base import DATABASE_IS_AWAY, FAULT, LeaseLostError, Work
from .check import Checking
from .planner import Planner, require_mix

CHUNKS_PER_RUN = 48
LARGEST_CHUNK = 250
LEAST_CHECK_SECONDS = 20.0  # without a mix no part gets any bound, so a check may overrun
TURN_SECONDS = 3.0  # after this, a chunk gives way to another run that is waiting
MOST_PARTS_GIVEN_UP = 3  # if more than these kill their workers, the parts are not to blame
PLANNERS_KEPT = 2

_planners: dict[object, Planner] = {}


def _seconds_left(work: Work) -> float:
    assert work.run.deadline is not None
    return max(0.0, (work.run.deadline - timezone.now()).total_seconds())


def _share(waiting: int) -> float:
    """Of the time left, for one of so many parts: four times its due, as most need far less."""
    return 4 / (max(waiting, 1) + 3)


class Prepare(Checking):
    def perform(self) -> None:
        slices = self.run.slices.count()
        limit = max(LEAST_CHECK_SECONDS, _seconds_left(self) / (slices + 1))
        result = require_mix(self.check(replace(self.run.settings, time_limit=limit)))
        parts, rows = len(self.parts), self.run.rows_per_slice
        size = min(LARGEST_CHUNK, math.ceil(parts * slices / CHUNKS_PER_RUN))
        edges = [*range(0, parts, size), *range(parts, rows + 1)]  # a group is a chunk by itself
        with self.finishing():
            self.record_result(result)
            enqueue(
                [
                    Job(run=self.run, slice=self.slice, task=Job.Task.CHUNK, start=start, stop=stop)
                    for start, stop in pairwise(edges)
                ]
            )

    def follow_up(self) -> None:
        _tighten_if_last(self)


class Chunk(Work):
    def record_start(self) -> None:
        pass

    def perform(self) -> None:
        planner, share = self._planner(), _share(self._rows_waiting())
        turn_ends = time.monotonic() + TURN_SECONDS
        for position in self._positions():
            if time.monotonic() > turn_ends:
                if Job.objects.filter(status=Status.QUEUED).exclude(run=self.run).exists():
                    return self.requeue()
                turn_ends += TURN_SECONDS
            self.keep(self._solve(planner, position, share * _seconds_left(self)))
            if self.job.losses or self.stopped.is_set():
                self.save()  # after a death, one by one: the first row missing is then the cause
        with self.finishing():
            pass

    def store(self, batch: list[RangeRow]) -> None:
        RangeRow.objects.bulk_create(batch)
        self.update_slice(seconds=F("seconds") + sum(row.seconds for row in batch))

    def record_failure(self, status: Status, message: str) -> None:
        """If a part keeps killing its worker, give up that part and carry on with the rest."""
        missing = self._positions()
        crashes = self.run.jobs.filter(status=Status.CRASHED).count()
        if self.job.losses and crashes <= MOST_PARTS_GIVEN_UP and len(missing) > 1:
            missing, start, stop = missing[:1], missing[1], self.job.stop
            enqueue(
                [Job(run=self.run, slice=self.slice, task=Job.Task.CHUNK, start=start, stop=stop)]
            )
        self.store([self._row(position, error=message) for position in missing])

    def follow_up(self) -> None:
        if not self.slice.jobs.filter(status__in=ACTIVE).exists():
            if self.slice.rows.filter(error="").exists():
                self.update_slice(status=Status.DONE)
            else:
                cause = self.slice.rows.values_list("error", flat=True)[0]
                crashed = FAULT in cause or self.slice.jobs.filter(status=Status.CRASHED).exists()
                self.update_slice(status=Status.CRASHED if crashed else Status.FAILED, error=cause)
        _tighten_if_last(self)

    def _positions(self) -> list[int]:
        span = range(self.job.start, self.job.stop)
        stored = self.slice.rows.filter(position__gte=span.start, position__lt=span.stop)
        return sorted(set(span) - set(stored.values_list("position", flat=True)))

    def _rows_waiting(self) -> int:
        jobs = self.run.jobs.filter(status__in=ACTIVE)
        return jobs.aggregate(rows=Sum(F("stop") - F("start"), default=0))["rows"]

    def _planner(self) -> Planner:
        key = self.run.created_at, self.job.slice_id
        planner = _planners.pop(key, None)
        if planner is None:
            while len(_planners) >= PLANNERS_KEPT:
                del _planners[next(iter(_planners))]
            assert self.slice.result is not None
            settings = replace(self.run.settings, time_limit=None)
            planner = Planner(
                self.rules, self.slice.lines, self.slice.result, settings, self.should_stop
            )
            if self.stopped.is_set():
                raise LeaseLostError  # and the planner may lack its estimator
        _planners[key] = planner
        return planner

    def _subject(self, position: int) -> Part | Group:
        parts = self.parts
        return (
            parts[position]
            if position < len(parts)
            else self.snapshot.groups[position - len(parts)]
        )

    def _row(self, position: int, **columns: object) -> RangeRow:
        subject = self._subject(position)
        row = RangeRow(
            run=self.run, slice=self.slice, position=position, name=subject.name, **columns
        )
        if isinstance(subject, Group):
            row.is_group = True
        else:
            row.description, row.supplier = subject.description, subject.supplier
        row.search_text = f"{row.name}\n{row.description}\n{row.supplier}".casefold()
        return row

    def _solve(self, planner: Planner, position: int, allowance: float) -> RangeRow:
        try:
            part = self._subject(position)
            if isinstance(part, Group):
                part = part.as_part({each.name: each for each in self.parts})
            found = self._find(planner, part, allowance)
        except DATABASE_IS_AWAY:
            raise
        except Exception as error:
            return self._row(position, error=self.describe(error)[1])
        row = self._row(position, allowance=allowance, estimate=planner.estimate(part, found))
        practice = planner.practice(part, self.should_stop) if self.run.with_practice else None
        row.fill(found, practice)
        return row

    def _find(self, planner: Planner, part: Part, allowance: float) -> PartRange:
        return planner.solver.solve(part, time_limit=allowance, should_stop=self.should_stop)


class Tighten(Chunk):
    """Another try at one row that ran out of time. Whatever happens, its bounds stay."""

    @cached_property
    def earlier(self) -> RangeRow:
        return self.slice.rows.get(position=self.job.start)

    def store(self, batch: list[RangeRow]) -> None:
        (row,) = batch
        if row.error:
            RangeRow.objects.filter(pk=self.earlier.pk).update(allowance=_NEVER_AGAIN)
            return
        self.update_slice(seconds=F("seconds") + row.seconds)
        row.pk, row.seconds = self.earlier.pk, row.seconds + self.earlier.seconds
        row.allowance = max(row.allowance, 2 * self.earlier.allowance)
        row.save(force_update=True)

    def record_failure(self, status: Status, message: str) -> None:
        RangeRow.objects.filter(pk=self.earlier.pk).update(allowance=_NEVER_AGAIN)

    def follow_up(self) -> None:
        _tighten_if_last(self)

    def _positions(self) -> list[int]:
        return [self.job.start]

    def _find(self, planner: Planner, part: Part, allowance: float) -> PartRange:
        new, old = super()._find(planner, part, allowance), self.earlier.range
        assert old is not None
        return replace(
            new,
            min=min(new.min, old.min),
            max=max(new.max, old.max),
            min_bound=max(new.min_bound, old.min_bound),
            max_bound=min(new.max_bound, old.max_bound),
        )


_NEVER_AGAIN = 1e12


def _tighten_if_last(work: Work) -> None:
    """After the run's last job, queue each unfinished row that could now have twice the time."""
    if work.run.jobs.filter(status__in=ACTIVE).exists():
        return
    unfinished = work.run.rows.filter(finished=False, error="")
    allowance = _share(unfinished.count()) * _seconds_left(work)
    rows = unfinished.filter(allowance__lt=allowance / 2).values_list("slice_id", "position")
    enqueue(
        [
            Job(run=work.run, slice_id=slice_id, task=Job.Task.TIGHTEN, start=at, stop=at + 1)
            for slice_id, at in rows
        ]
    )

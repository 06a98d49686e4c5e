"""The jobs of a ranges run: a slice's check, and a chunk of its rows in one pass."""

import time
from dataclasses import replace

from django.db.models import F

from solver import jobs
from solver.jobs import Failure, PartResult
from solver.jobs.faults import FAULT
from solver.models import Iteration, Job, RangeRow, RunSlice, Status
from solver.models.run import ACTIVE
from solver.queue import enqueue
from storage.rows import NewRows

from .base import Work, parts_of
from .check import Checking
from .passes import pass_of, queue_first_pass, queue_next_pass, seconds_left, workers_seen
from .reuse import copied_iterations, earlier_slice, result_columns, untouched_rows

TURN_SECONDS = 3.0  # after this, a chunk gives way to another run that is waiting
MOST_PARTS_GIVEN_UP = 3  # if more than these kill their workers, the parts are not to blame

_rangers = jobs.Rangers()
_ROW_KEY = ["slice", "position"]
_ROW_VALUES = [each.name for each in RangeRow._meta.fields if each.name not in ("id", *_ROW_KEY)]


def _placed(work: Work, row: RangeRow, position: int) -> RangeRow:
    """The row, named and described as the part or group at this position of the work's slice."""
    row.pk, row.run, row.slice, row.position = None, work.run, work.slice, position
    if position < len(work.parts):
        part = work.parts[position]
        row.name, row.description, row.supplier = part.name, part.description, part.supplier
    else:
        row.name, row.is_group = work.snapshot.groups[position - len(work.parts)].name, True
    row.unit = work.problem.unit(position)
    row.assumptions = "\n".join(work.problem.row_assumptions(position))
    row.search_text = f"{row.name}\n{row.description}\n{row.supplier}".casefold()
    return row


class Prepare(Checking):
    def perform(self) -> None:
        if earlier := earlier_slice(self.slice):
            return self._go_on_from(earlier)
        share = jobs.seconds_for_check(
            self.time_limit, self.run.slices.count(), workers_seen(self.run)
        )
        checked = self.check(jobs.first_check, min(share, seconds_left(self.run)))
        if checked.result is None:
            return self.refuse(checked)
        with self.finishing():
            self.record_result(checked.result)
            queue_first_pass(self.run, self.slice.pk, len(self.parts))

    def follow_up(self) -> None:
        queue_next_pass(self.run)

    def _go_on_from(self, earlier: RunSlice) -> None:
        """Its check is taken too, so that old and new rows are about the very same repair."""
        snapshot = earlier.run.snapshot
        was = replace(self.problem, bom=parts_of(snapshot), groups=snapshot.groups)
        rows = [_placed(self, row, at) for at, row in untouched_rows(earlier, was, self.problem)]
        steps = copied_iterations(earlier, self.slice)
        status = Status.DONE if len(rows) == self.run.rows_per_slice else Status.RUNNING
        own = {"status": status, "error": "", "seconds": 0.0, "reused": len(rows)}
        copies = NewRows.of(RangeRow, rows)
        with self.finishing():
            Iteration.objects.bulk_create(steps)
            copies.write()
            self.update_slice(**result_columns(earlier) | own)
            queue_first_pass(self.run, self.slice.pk, len(self.parts), {r.position for r in rows})


class Recheck(Prepare):
    """Unless it gets much further, the slice keeps the check that its rows are about."""

    def record_start(self) -> None:
        pass

    def record_failure(self, status: Status, message: str) -> None:
        pass

    def perform(self) -> None:
        started, earlier = time.monotonic(), self.slice.result
        assert earlier is not None
        checked = jobs.check_before_ranges(
            self.problem,
            self.run.settings,
            min(self.job.allowance, seconds_left(self.run)),
            self.should_stop,
            earlier=earlier,
        )
        with self.finishing():
            if checked.result and jobs.replaces(checked.result, earlier, self.job.allowance):
                seconds = F("seconds") + (time.monotonic() - started)
                self.record_result(checked.result, seconds=seconds)
                queue_first_pass(self.run, self.slice.pk, len(self.parts))


class Advance(Work):
    """Rows are stored as they come, in place, and struck off the job's `positions`."""

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self._counted_until = time.monotonic()

    def record_start(self) -> None:
        self.job.refresh_from_db(fields=["positions"])

    def perform(self) -> None:
        earlier = {
            row.position: row.result
            for row in self.slice.rows.filter(position__in=self.job.positions, error="")
        }
        turn, turn_ends = pass_of(self.job), time.monotonic() + TURN_SECONDS
        for position in list(self.job.positions):
            if position in earlier and not seconds_left(self.run):
                continue
            if time.monotonic() > turn_ends:
                if Job.objects.filter(status=Status.QUEUED).exclude(run=self.run).exists():
                    return self.requeue()
                turn_ends += TURN_SECONDS
            outcome = self._ranger().advance(
                position, earlier.get(position), turn, seconds_left(self.run), self.should_stop
            )
            self.keep(self._row(position, outcome))
            if self.job.losses or self.stopped.is_set():
                self.save()  # after a death, one by one: the first row left is then the cause
        with self.finishing():
            pass

    def store(self, batch: list[RangeRow]) -> None:
        RangeRow.objects.bulk_create(
            batch, update_conflicts=True, unique_fields=_ROW_KEY, update_fields=_ROW_VALUES
        )
        done = {row.position for row in batch}
        self.job.positions = [each for each in self.job.positions if each not in done]
        Job.objects.filter(pk=self.job.pk).update(positions=self.job.positions)
        since, self._counted_until = self._counted_until, time.monotonic()
        self.update_slice(seconds=F("seconds") + (self._counted_until - since))

    def record_failure(self, status: Status, message: str) -> None:
        """If a part keeps killing its worker, give up that part and carry on with the rest."""
        self.job.refresh_from_db(fields=["positions"])
        lost = self.job.positions
        crashes = self.run.jobs.filter(status=Status.CRASHED).count()
        if self.job.losses and crashes <= MOST_PARTS_GIVEN_UP and len(lost) > 1:
            same = {name: getattr(self.job, name) for name in ("task", "stage", "allowance")}
            enqueue([Job(run=self.run, slice=self.slice, positions=lost[1:], **same)])
            lost = lost[:1]
        bounded = self.slice.rows.filter(position__in=lost)
        bounded.update(closed=True, estimated=True)
        missing = sorted(set(lost).difference(bounded.values_list("position", flat=True)))
        failure = Failure(message, status == Status.CRASHED)
        self.store([self._row(position, failure) for position in missing])

    def follow_up(self) -> None:
        if not self.slice.jobs.filter(status__in=ACTIVE).exists():
            if self.slice.rows.filter(error="").exists():
                self.update_slice(status=Status.DONE)
            else:
                cause = self.slice.rows.values_list("error", flat=True)[0]
                crashed = FAULT in cause or self.slice.jobs.filter(status=Status.CRASHED).exists()
                self.update_slice(status=Status.CRASHED if crashed else Status.FAILED, error=cause)
        queue_next_pass(self.run)

    def _ranger(self) -> jobs.Ranger:
        def build() -> jobs.Ranger:
            assert self.slice.result is not None
            return jobs.Ranger(
                self.problem,
                self.slice.result,
                self.run.settings,
                seconds_left(self.run),
                practice=self.run.with_practice,
            )

        key = self.run.created_at, self.slice.pk, self.slice.basis, self.slice.distance
        return _rangers.get(key, build)

    def _row(self, position: int, outcome: PartResult | Failure) -> RangeRow:
        row = _placed(self, RangeRow(), position)
        if isinstance(outcome, Failure):
            row.error, row.basis = outcome.message, self.slice.basis
        else:
            row.fill(outcome)
        return row

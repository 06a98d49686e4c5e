"""The life cycle of a job: claim, heartbeat, results, and every way it can end.

A job's row is a lease. Each claim raises `claims`, and a write goes through only while the job is
running under the writer's claim. So a cancelled or replaced worker can change nothing, and a result
is stored once. Every transaction locks the run first, so they cannot deadlock.
"""

import logging
import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any

from django import db
from django.db import transaction
from django.db.models import Max, QuerySet
from django.utils import timezone

from solver.engine.model.bom import Part
from solver.engine.model.orders import Orders
from solver.engine.model.rules import RuleSet
from solver.jobs import SliceProblem, failure_of
from solver.kinds import first_task
from solver.models import Job, Run, RunSlice, Snapshot, Status
from solver.models.run import ACTIVE
from solver.packing import unpack_once
from solver.queue import announce

logger = logging.getLogger(__name__)

MOST_LOSSES = 3
MOST_INTERRUPTIONS = 3
SHORTEST_TURN, LONGEST_STANDING_BACK = 1.0, 10.0  # seconds
SAVE_EVERY = 0.3  # seconds
_IDLE = timedelta(seconds=3)  # this long without a heartbeat, nobody is working on a run
DATABASE_IS_AWAY = (db.OperationalError, db.InterfaceError)


class LeaseLostError(Exception):
    """The job was cancelled, deleted or given to another worker."""


class Work:
    """A subclass implements `perform`, and stores its result inside `finishing()`."""

    def __init__(self, job: Job) -> None:
        self.job, self.run = job, job.run
        self.stopped = threading.Event()  # the job is no longer this worker's
        self.over = threading.Event()  # this worker has let go of it
        self._unsaved: list[Any] = []
        self._save_at = time.monotonic() + SAVE_EVERY
        self._thread = threading.get_ident()
        self._began, self._beaten_at = time.monotonic(), timezone.now()

    def perform(self) -> None:
        raise NotImplementedError

    def record_start(self) -> None:
        self.update_slice(status=Status.RUNNING)

    def record_failure(self, status: Status, message: str) -> None:
        self.update_slice(status=status, error=message)

    def store(self, batch: list[Any]) -> None:
        """Write a batch of what `keep` was given."""
        raise NotImplementedError

    def follow_up(self) -> None:
        """Called as the job ends, however it ends, to queue whatever comes next."""

    # The problem

    @cached_property
    def slice(self) -> RunSlice:
        return RunSlice.objects.defer(None).get(run=self.run, jobs=self.job)

    @cached_property
    def snapshot(self) -> Snapshot:
        return Snapshot.objects.get(run=self.run)

    @cached_property
    def rules(self) -> RuleSet:
        return unpack_once(RuleSet, bytes(self.snapshot.rules_data))

    @cached_property
    def parts(self) -> tuple[Part, ...]:
        return parts_of(self.snapshot)

    @cached_property
    def problem(self) -> SliceProblem:
        data, given = bytes(self.snapshot.history_data), self.slice.given
        history = unpack_once(tuple[Orders, ...], data) if data else ()
        return SliceProblem(given, self.rules, self.parts, self.snapshot.groups, history)

    @property
    def time_limit(self) -> float:
        limit = self.run.settings.time_limit
        return math.inf if limit is None else limit

    # The life cycle

    def claim(self, worker: str) -> bool:
        """Take the job. False if it is no longer waiting, as when a message comes twice."""
        now = timezone.now()
        with transaction.atomic():
            run = self._lock_run()
            if run is None or not run.active:
                return False
            idle = self._idle_time(now)
            if not self._job_while(Status.QUEUED).update(
                status=Status.RUNNING, claims=self.job.claims + 1, worker=worker, heartbeat_at=now
            ):
                return False
            self.job.claims += 1
            if run.deadline is None:
                run.status, run.started_at = Status.RUNNING, now
                run.deadline = now + timedelta(seconds=min(run.settings.time_limit or 0, 1e9))
            else:
                run.deadline += idle
            run.save(update_fields=["status", "started_at", "deadline"])
            self.run = run
            self.record_start()
        return True

    def execute(self) -> None:
        """If the database goes away, the error escapes and the sweeper queues the job again."""
        with suppress(LeaseLostError):
            try:
                self.perform()
            except (LeaseLostError, *DATABASE_IS_AWAY):
                raise
            except Exception as error:
                with self.writing():  # errors that only follow from a deletion are not faults
                    self._end(*self.describe(error))

    def describe(self, error: Exception) -> tuple[Status, str]:
        failure = failure_of(error, f"{self.job} of run {self.run.pk}")
        return Status.CRASHED if failure.is_fault else Status.FAILED, failure.message

    def beat(self) -> None:
        """Show that the worker lives, and learn whether it should stop."""
        now = timezone.now()
        if now - self._beaten_at > _IDLE:  # the machine slept, or the database was away
            self._catch_up(now)
        # No transaction: this thread would keep the lock while it waits for the solver's thread.
        if not self._job_while(Status.RUNNING).update(heartbeat_at=timezone.now()):
            self.stopped.set()
        self._beaten_at = now

    def can_give_way(self) -> bool:
        """What follows a verdict, or one slice of many, is worth redoing to let a new run in."""
        return (
            time.monotonic() - self._began > SHORTEST_TURN
            and self.job.claims <= MOST_INTERRUPTIONS
            and (
                self.job.task != first_task(self.run.kind)
                or self.run.slices.filter(position=1).exists()
            )
        )

    def give_way(self) -> None:
        """Put the job back and tell its solver to stop. Any thread may call this."""
        with transaction.atomic():
            self._lock_run()
            self._put_back()
        self.stopped.set()

    def should_stop(self) -> bool:
        """For the engine to poll. It also saves what is waiting, so a long step hides nothing."""
        due = self._unsaved and time.monotonic() >= self._save_at
        if due and threading.get_ident() == self._thread:
            try:
                self.save()
            except LeaseLostError:
                pass
            except DATABASE_IS_AWAY as error:  # raised in a solve, it would pass for a fault
                logger.warning("%s stops, as the database does not answer: %s", self.job, error)
                self.stopped.set()
        return self.stopped.is_set()

    def keep(self, item: Any) -> None:
        """Store this soon, in a batch."""
        self._unsaved.append(item)
        self.should_stop()

    def save(self) -> None:
        with self.writing():
            pass

    @contextmanager
    def writing(self) -> Iterator[None]:
        """A transaction that opens only while this worker holds the job."""
        with transaction.atomic():
            self._lock_run()
            self.beat()
            if self.stopped.is_set():
                raise LeaseLostError
            batch, self._unsaved = self._unsaved, []
            if batch:
                self.store(batch)
            yield
        self._save_at = time.monotonic() + SAVE_EVERY

    @contextmanager
    def finishing(self) -> Iterator[None]:
        """Store the result and end the job, both or neither."""
        with self.writing():
            yield
            self._end(Status.DONE)

    def requeue(self, *, lost: bool = False) -> None:
        """Put the job back. `lost` says that its worker died, which may happen only so often."""
        with suppress(LeaseLostError), transaction.atomic():
            self._lock_run()
            if self._unsaved:
                self.save()
            job = self._job_while(Status.RUNNING)
            if not job.update(losses=self.job.losses + lost):
                return
            if self.job.losses + lost < MOST_LOSSES:
                self.over.set()
                self._put_back()
            else:
                self._end(
                    Status.CRASHED,
                    f"The worker died {MOST_LOSSES} times on this, so it was given up. "
                    "The usual cause is too little memory.",
                )

    def update_slice(self, **columns: Any) -> None:
        RunSlice.objects.filter(pk=self.job.slice_id or 0).update(**columns)

    def _job_while(self, status: Status) -> QuerySet[Job]:
        return Job.objects.filter(pk=self.job.pk, claims=self.job.claims, status=status)

    def _lock_run(self) -> Run | None:
        return Run.objects.select_for_update(no_key=True).filter(pk=self.run.pk).first()

    def _idle_time(self, now: datetime) -> timedelta:
        """How long nobody has worked on the run. That does not use up its time limit."""
        last = self.run.jobs.aggregate(last=Max("heartbeat_at"))["last"]
        return now - last if last and now - last > _IDLE else timedelta()

    @transaction.atomic
    def _catch_up(self, now: datetime) -> None:
        run = self._lock_run()
        if run and run.deadline and self._job_while(Status.RUNNING).exists():
            self.run.deadline = run.deadline + self._idle_time(now)
            Run.objects.filter(pk=run.pk).update(deadline=self.run.deadline)
            self._job_while(Status.RUNNING).update(heartbeat_at=now)

    def _put_back(self) -> None:
        if self._job_while(Status.RUNNING).update(status=Status.QUEUED, sent_at=timezone.now()):
            self._stand_back()
            announce([self.job])

    def _stand_back(self) -> None:
        taken = timedelta(seconds=min(time.monotonic() - self._began, LONGEST_STANDING_BACK))
        Run.objects.filter(pk=self.run.pk).update(turn_at=timezone.now() + taken)

    def _end(self, status: Status, message: str = "") -> None:
        self.over.set()
        self._stand_back()
        self._job_while(Status.RUNNING).update(status=status, error=message)
        try:
            with transaction.atomic():
                if status != Status.DONE:
                    self.record_failure(status, message)
                self.follow_up()
        except DATABASE_IS_AWAY:
            raise
        except Exception as error:  # even so the job must end, or its run never would
            Work.record_failure(self, *self.describe(error))
        if not self.run.jobs.filter(status__in=ACTIVE).exists():
            self._end_run(status, message)

    def _end_run(self, status: str, message: str) -> None:
        """A run with slices is done if any of them has an answer."""
        if outcomes := list(self.run.slices.values_list("status", "error")):
            answered = any(each == Status.DONE for each, _ in outcomes)
            status, message = (Status.DONE, "") if answered else outcomes[0]
        Run.objects.filter(pk=self.run.pk).update(
            status=status, error=message, finished_at=timezone.now()
        )


def parts_of(snapshot: Snapshot) -> tuple[Part, ...]:
    data = bytes(snapshot.parts_data)
    return unpack_once(tuple[Part, ...], data) if data else ()

"""Checking a slice, and explaining it afterwards."""

import math
from collections.abc import Callable
from typing import Any

from solver import jobs
from solver.engine.results import CheckResult, Step, Verdict
from solver.jobs import CheckedSlice
from solver.models import Iteration, Job, Status
from solver.packing import pack
from solver.queue import enqueue

from .base import Work
from .reuse import copied_iterations, earlier_slice, result_columns


class Checking(Work):
    """Work that starts with a check, whose iterations and verdict are stored as they come."""

    def record_start(self) -> None:
        super().record_start()
        Iteration.objects.filter(slice_id=self.job.slice_id or 0).delete()  # of a lost attempt

    def record_failure(self, status: Status, message: str) -> None:
        super().record_failure(status, message)
        self.update_slice(verdict="")  # lists show a verdict in place of the failure

    def check(self, job: Callable[..., CheckedSlice], seconds: float) -> CheckedSlice:
        return job(
            self.problem,
            self.run.settings,
            seconds,
            self.should_stop,
            warm_start=self.snapshot.warm_start,
            on_step=self.keep,
            on_verdict=self.keep,
        )

    def store(self, batch: list[Step | Verdict]) -> None:
        Iteration.objects.bulk_create(
            Iteration(
                slice_id=self.slice.pk,
                iteration=step.iteration,
                seconds=step.seconds,
                lower=step.lower,
                upper=step.upper if math.isfinite(step.upper) else None,
            )
            for step in batch
            if isinstance(step, Step)
        )
        for verdict in batch:
            if isinstance(verdict, str):
                self.update_slice(verdict=verdict)

    def record_result(self, result: CheckResult, **columns: Any) -> None:
        self.update_slice(
            verdict=result.verdict,
            basis=result.basis,
            distance=result.distance,
            lower_bound=result.lower_bound,
            oracle=result.oracle,
            result_data=pack(result),
            **{"seconds": result.seconds} | columns,
        )

    def refuse(self, checked: CheckedSlice) -> None:
        with self.finishing():
            self.record_failure(Status.FAILED, checked.error)


class Check(Checking):
    def perform(self) -> None:
        if earlier := earlier_slice(self.slice):
            steps = copied_iterations(earlier, self.slice)
            with self.finishing():
                Iteration.objects.bulk_create(steps)
                self.update_slice(**result_columns(earlier), reused=1)
            return
        checked = self.check(jobs.check_slice, self.time_limit)
        with self.finishing():
            if checked.result:
                self.record_result(checked.result, status=Status.DONE)
            else:
                self.record_failure(Status.FAILED, checked.error)
            if jobs.needs_explanation(checked):
                self.update_slice(explanation=Status.QUEUED)
                enqueue([Job(run=self.run, slice=self.slice, task="explain")])
            if checked.verdict == "inconsistent":
                enqueue([Job(run=self.run, slice=self.slice, task="repairs")])


class Explain(Work):
    """Why a slice fails and what it would cost. Its failure leaves the verdict standing."""

    def record_start(self) -> None:
        self.update_slice(explanation=Status.RUNNING)

    def record_failure(self, status: Status, message: str) -> None:
        self.update_slice(explanation=status, explanation_error=message)

    def perform(self) -> None:
        checked = CheckedSlice(
            self.slice.given, None, locks_conflict=self.slice.status == Status.FAILED
        )
        for found in jobs.explain(
            self.problem, checked, self.run.settings, self.time_limit, self.should_stop
        ):
            cost = pack(found.shortfall) if found.shortfall else b""
            with self.writing():
                self.update_slice(conflicts_data=pack(found.conflicts), shortfall_data=cost)
        with self.finishing():
            self.update_slice(explanation=Status.DONE)

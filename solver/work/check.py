"""Checking a slice, and explaining it afterwards."""

import math
from dataclasses import replace
from typing import Any

from solver import engine
from solver.engine import CheckResult, LockConflictError, Settings, Step
from solver.models import Iteration, Job, Status
from solver.packing import pack
from solver.queue import enqueue

from .base import Work

EXPLANATION_SECONDS = 60.0


class Checking(Work):
    """Work that starts with a check of its slice, whose iterations are stored as they come."""

    def record_start(self) -> None:
        super().record_start()
        Iteration.objects.filter(slice_id=self.job.slice_id or 0).delete()  # of a lost attempt

    def check(self, settings: Settings) -> CheckResult:
        return engine.check_forecast(
            self.rules,
            self.slice.lines,
            settings,
            on_step=self.keep,
            should_stop=self.should_stop,
            warm_start=self.snapshot.warm_start,
        )

    def store(self, batch: list[Step]) -> None:
        Iteration.objects.bulk_create(
            Iteration(
                slice_id=self.slice.pk,
                iteration=step.iteration,
                seconds=step.seconds,
                lower=step.lower,
                upper=step.upper if math.isfinite(step.upper) else None,
            )
            for step in batch
        )

    def record_result(self, result: CheckResult, **columns: Any) -> None:
        self.update_slice(
            verdict=result.verdict,
            distance=result.distance,
            lower_bound=result.lower_bound,
            oracle=result.oracle,
            seconds=result.seconds,
            result_data=pack(result),
            **columns,
        )


class Check(Checking):
    def perform(self) -> None:
        try:
            result = self.check(self.run.settings)
        except LockConflictError as error:
            with self.finishing():
                self.record_failure(*self.describe(error))
                self._ask_for_explanation()
            return
        with self.finishing():
            self.record_result(result, status=Status.DONE)
            if result.verdict == "inconsistent":
                self._ask_for_explanation()

    def _ask_for_explanation(self) -> None:
        self.update_slice(explanation=Status.QUEUED)
        enqueue([Job(run=self.run, slice=self.slice, task=Job.Task.EXPLAIN)])


class Explain(Work):
    """Why a slice fails and what it would cost. Its failure leaves the verdict standing."""

    def record_start(self) -> None:
        self.update_slice(explanation=Status.RUNNING)

    def record_failure(self, status: Status, message: str) -> None:
        self.update_slice(explanation=status, explanation_error=message)

    def perform(self) -> None:
        settings = self.run.settings
        settings = replace(settings, time_limit=min(settings.time_limit or 0, EXPLANATION_SECONDS))
        problem = self.rules, self.slice.lines, settings
        if self.slice.status == Status.FAILED:
            conflicts = engine.find_lock_conflicts(*problem, should_stop=self.should_stop)
            with self.finishing():
                self.update_slice(conflicts_data=pack(conflicts), explanation=Status.DONE)
            return
        conflicts = engine.find_conflicts(*problem, should_stop=self.should_stop)
        with self.writing():
            self.update_slice(conflicts_data=pack(conflicts))
        shortfall = engine.cost_as_bought(*problem, should_stop=self.should_stop)
        with self.finishing():
            self.update_slice(shortfall_data=pack(shortfall), explanation=Status.DONE)

"""Runs of a single job: an audit, an allowed range, one part in detail."""

from solver import jobs
from solver.engine.settings import Clock
from solver.models import Run, Status
from solver.packing import pack

from .base import Work
from .check import Checking


class AuditRules(Work):
    def perform(self) -> None:
        audit = jobs.audit(self.rules, self.parts, self.run.settings, self.should_stop)
        with self.finishing():
            Run.objects.filter(pk=self.run.pk).update(audit_data=pack(audit))


class FindAllowedRange(Work):
    def perform(self) -> None:
        formula = self.snapshot.formula
        assert formula is not None
        answer = jobs.allowed_range(
            self.problem, formula, self.run.settings, self.time_limit, self.should_stop
        )
        with self.finishing():
            self.update_slice(allowed_data=pack(answer), status=Status.DONE)


class DetailPart(Checking):
    def perform(self) -> None:
        clock = Clock(self.time_limit)
        checked = self.check(jobs.check_before_ranges, jobs.seconds_for_check(clock.remaining))
        if checked.result is None:
            return self.refuse(checked)
        for detail in jobs.study_part(
            self.problem, 0, checked.result, self.run.settings, clock.remaining, self.should_stop
        ):
            with self.writing():
                self.record_result(checked.result, detail_data=pack(detail))
        with self.finishing():
            self.update_slice(seconds=clock.elapsed, status=Status.DONE)

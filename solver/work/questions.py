"""Runs of a single job: an audit, an allowed range, one part in detail."""

from contextlib import suppress
from dataclasses import replace

from solver import engine
from solver.engine import LimitReachedError
from solver.engine.settings import Clock
from solver.models import AllowedRange, PartDetail, Run, Status
from solver.packing import pack

from .base import Work
from .check import Checking
from .planner import Planner, require_mix


class AuditRules(Work):
    def perform(self) -> None:
        audit = engine.audit_rules(
            self.rules, self.parts, self.run.settings, should_stop=self.should_stop
        )
        with self.finishing():
            Run.objects.filter(pk=self.run.pk).update(audit_data=pack(audit))


class FindAllowedRange(Work):
    def perform(self) -> None:
        formula = self.snapshot.formula
        assert formula is not None
        answer = engine.allowed_range(
            self.rules, self.slice.lines, formula, self.run.settings, should_stop=self.should_stop
        )
        with self.finishing():
            self.update_slice(allowed_data=pack(AllowedRange(*answer)), status=Status.DONE)


class DetailPart(Checking):
    """The range is stored first, as the suggestions take longer."""

    def perform(self) -> None:
        settings, (part,) = self.run.settings, self.parts
        clock = Clock(settings.time_limit, self.should_stop)
        result = require_mix(self.check(replace(settings, time_limit=clock.remaining / 2)))
        planner = Planner(self.rules, self.slice.lines, result, settings, self.should_stop)
        found = planner.solver.solve(
            part, evidence=True, time_limit=clock.remaining, should_stop=self.should_stop
        )
        practice = planner.practice(part, self.should_stop) if self.run.with_practice else None
        detail = PartDetail(found, planner.estimate(part, found), practice)
        with self.writing():
            self.record_result(result, detail_data=pack(detail))
        with suppress(LimitReachedError):
            suggestions = engine.suggest_rates(
                planner.solver, part, solved=found, should_stop=clock.expired
            )
            detail = replace(detail, suggestions=suggestions)
        with self.finishing():
            self.update_slice(detail_data=pack(detail), seconds=clock.elapsed, status=Status.DONE)

"""Runs with one job for each slice: planning its orders, or holding it against actual ones."""

from solver import jobs
from solver.engine.errors import InputError, LimitReachedError
from solver.engine.results import CheckResult
from solver.engine.settings import Clock
from solver.models import Status
from solver.packing import pack

from .check import Checking


class AfterACheck(Checking):
    """The time limit is for each slice."""

    column: str

    def answer(self, check: CheckResult, seconds: float) -> object:
        raise NotImplementedError

    def perform(self) -> None:
        clock = Clock(self.time_limit)
        checked = self.check(jobs.check_before_ranges, jobs.seconds_for_check(clock.remaining))
        if checked.result is None:
            return self.refuse(checked)
        try:
            answer = {self.column: pack(self.answer(checked.result, clock.remaining))}
        except LimitReachedError as error:
            raise InputError(str(error)) from None
        with self.finishing():
            self.record_result(checked.result, status=Status.DONE, seconds=clock.elapsed, **answer)


class PlanOrders(AfterACheck):
    column = "planned_data"

    def answer(self, check: CheckResult, seconds: float) -> object:
        settings, seed = self.run.settings, self.snapshot.seed
        return jobs.plan_slice(self.problem, check, settings, seed, seconds, self.should_stop)


class ReviewForecast(AfterACheck):
    column = "review_data"

    def answer(self, check: CheckResult, seconds: float) -> object:
        orders, settings = self.snapshot.actuals[self.slice.position], self.run.settings
        return jobs.review_slice(self.problem, check, orders, settings, seconds, self.should_stop)

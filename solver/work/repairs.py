"""The other repairs of an inconsistent slice, to set beside the check's own."""

from solver import jobs
from solver.jobs.check import EXPLANATION_SECONDS
from solver.models import Status
from solver.packing import pack

from .base import Work


class OfferRepairs(Work):
    """Its failure leaves the verdict standing, and the offers found so far."""

    def record_start(self) -> None:
        pass

    def record_failure(self, status: Status, message: str) -> None:
        pass

    def perform(self) -> None:
        assert self.slice.result
        seconds = min(self.time_limit, EXPLANATION_SECONDS)
        for offers in jobs.offer_repairs(
            self.problem, self.slice.result, self.run.settings, seconds, self.should_stop
        ):
            with self.writing():
                self.update_slice(offers_data=pack(offers))
        with self.finishing():
            pass

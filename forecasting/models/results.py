"""Which run answered which question, and whether the car line has changed since."""

from typing import Any

from django.apps import apps
from django.db import models
from django.db.models.signals import post_delete
from django.urls import reverse

from solver.models import Run
from solver.removal import discard

from .car_line import CarLine
from .forecast import ForecastVersion


class Result(models.Model):
    car_line = models.ForeignKey(CarLine, models.CASCADE, related_name="%(class)ss")
    run = models.OneToOneField(Run, models.CASCADE, related_name="%(class)s_record")
    rules_revision = models.PositiveIntegerField()

    class Meta:
        abstract = True
        ordering = ("-id",)

    def __str__(self) -> str:
        return f"{self._meta.verbose_name} {self.run_id}".capitalize()  # as the API numbers it

    @staticmethod
    def kinds() -> list[Any]:
        """Every stored kind of result, also those of later apps."""
        return [each for each in apps.get_models() if issubclass(each, Result)]

    @property
    def out_of_date(self) -> bool:
        return self.rules_revision != self.car_line.rules_revision


class ResultOfParts(Result):
    """One that a change to the parts puts out of date too."""

    parts_revision = models.PositiveIntegerField()

    class Meta(Result.Meta):
        abstract = True

    @property
    def rules_changed(self) -> bool:
        return super().out_of_date

    @property
    def parts_changed(self) -> bool:
        return self.parts_revision != self.car_line.parts_revision

    @property
    def out_of_date(self) -> bool:
        return self.rules_changed or self.parts_changed


class Check(Result):
    version = models.ForeignKey(ForecastVersion, models.CASCADE, related_name="checks")

    def get_absolute_url(self) -> str:
        return reverse("forecasting:check", args=[self.car_line_id, self.pk])

    def slice_url(self, position: int) -> str:
        return reverse("forecasting:check_slice", args=[self.car_line_id, self.pk, position])


class Audit(ResultOfParts):
    def get_absolute_url(self) -> str:
        return reverse("forecasting:past_audit", args=[self.car_line_id, self.pk])


class RateQuestion(Result):
    """Which rates does the rest of one slice allow this option or formula?"""

    version = models.ForeignKey(ForecastVersion, models.CASCADE, related_name="questions")
    position = models.PositiveIntegerField()
    formula = models.TextField()

    def get_absolute_url(self) -> str:
        page = reverse("forecasting:allowed_range", args=[self.car_line_id, self.version_id])
        return f"{page}?slice={self.position}"


def delete_run(instance: Any, **kwargs: Any) -> None:
    """A run holds a confidential copy of its inputs, so it goes with the row that points at it."""
    discard(instance.run_id)


for model in (Check, Audit, RateQuestion):
    post_delete.connect(delete_run, model)

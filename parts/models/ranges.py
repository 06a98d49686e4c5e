"""A forecast's range runs, the closer look at single parts, and the rates added to narrow them."""

from django.db import models
from django.db.models.signals import post_delete
from django.urls import reverse

from forecasting.models import ForecastVersion
from forecasting.models.results import ResultOfParts, delete_run
from solver.models import RangeRow, Run, RunSlice

WIDE_SHARE = 0.2


class RangeRun(ResultOfParts):
    car_line = models.ForeignKey("forecasting.CarLine", models.CASCADE, related_name="range_runs")
    version = models.ForeignKey(ForecastVersion, models.CASCADE, related_name="range_runs")
    wide_share = models.FloatField(
        default=WIDE_SHARE, help_text="Flag a range wider than this share of its minimum."
    )
    narrowed_version = models.ForeignKey(
        ForecastVersion,
        models.SET_NULL,
        related_name="+",
        null=True,
        blank=True,
        help_text="What the last narrowing step, or its undoing, left.",
    )

    def get_absolute_url(self) -> str:
        return reverse("parts:ranges", args=[self.car_line_id, self.pk])

    @property
    def working_version(self) -> ForecastVersion:
        """The version that the next narrowing step builds on."""
        return self.narrowed_version or self.version


class NarrowingStep(models.Model):
    """A rate added to one slice. Steps add up, whichever part each was meant for."""

    range_run = models.ForeignKey(RangeRun, models.CASCADE, related_name="steps")
    slice = models.ForeignKey(RunSlice, models.CASCADE, related_name="narrowing_steps")
    part = models.TextField(help_text="The part or group that it was meant to narrow.")
    formula = models.TextField()
    rate = models.FloatField()
    version = models.ForeignKey(ForecastVersion, models.CASCADE, related_name="+")

    class Meta:
        ordering = ("id",)

    def __str__(self) -> str:
        return f"{self.formula} at {100 * self.rate:.6g}%"


class PartStudy(models.Model):
    """One row solved again with its evidence, as of a narrowing step or before any."""

    row = models.ForeignKey(RangeRow, models.CASCADE, related_name="studies")
    step = models.ForeignKey(
        NarrowingStep, models.CASCADE, related_name="studies", null=True, blank=True
    )
    run = models.OneToOneField(Run, models.CASCADE, related_name="study_record")

    class Meta:
        ordering = ("id",)
        verbose_name_plural = "part studies"

    def __str__(self) -> str:
        return f"Study of {self.row}"


for model in (RangeRun, PartStudy):
    post_delete.connect(delete_run, model)

"""The change log: who changed what in a car line, and when."""

from django.db import models
from django.urls import reverse
from django.utils import timezone

from .car_line import NAME_LENGTH, CarLine
from .forecast import ForecastVersion


class Change(models.Model):
    """One save or upload. It outlives its author's account, and whatever it changed."""

    car_line = models.ForeignKey(CarLine, models.CASCADE, related_name="changes")
    summary = models.TextField()
    author = models.CharField(max_length=NAME_LENGTH, blank=True)
    created_at = models.DateTimeField(default=timezone.now)
    version = models.ForeignKey(
        ForecastVersion,
        models.SET_NULL,
        related_name="+",
        null=True,
        blank=True,
        help_text="The forecast version that it made.",
    )

    class Meta:
        ordering = ("-id",)

    def __str__(self) -> str:
        return self.summary

    def get_absolute_url(self) -> str:
        return reverse("forecasting:change", args=[self.car_line_id, self.pk])


class ChangedTable(models.Model):
    """How one table differed, in the shape of the upload's preview."""

    change = models.ForeignKey(Change, models.CASCADE, related_name="tables")
    title = models.CharField(max_length=40)
    added = models.PositiveIntegerField()
    changed = models.PositiveIntegerField()
    removed = models.PositiveIntegerField()
    left_out = models.PositiveIntegerField(help_text="Differences too many to keep in `rows`.")
    rows = models.JSONField()
    names = models.TextField(help_text="Of everything that differed, one a line, for searching.")

    class Meta:
        ordering = ("id",)

    def __str__(self) -> str:
        return self.title

"""Forecasts and their versions, which never change once stored."""

from typing import Any

from django.conf import settings
from django.db import models
from django.urls import reverse

from solver.engine.settings import REPAIRS

from .car_line import NAME_LENGTH, CarLine


class Unchangeable(models.Model):
    class Meta:
        abstract = True

    def save(self, *args: Any, **kwargs: Any) -> None:
        if not self._state.adding:
            raise TypeError(f"A stored {self._meta.verbose_name} never changes.")
        super().save(*args, **kwargs)


class Forecast(models.Model):
    car_line = models.ForeignKey(CarLine, models.CASCADE, related_name="forecasts")
    name = models.CharField(max_length=NAME_LENGTH)
    # What dated or per-market lines go by, in slices that name no days or no market.
    as_of = models.CharField(max_length=NAME_LENGTH, blank=True, editable=False)
    as_market = models.CharField(max_length=NAME_LENGTH, blank=True, editable=False)
    repair = models.CharField(
        max_length=16,
        choices=[(name, name.capitalize()) for name in REPAIRS],
        default="nearest",
        help_text="How its checks and ranges repair it, unless they say otherwise.",
    )
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ("-id",)

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("forecasting:forecast", args=[self.car_line_id, self.pk])

    @property
    def latest(self) -> "ForecastVersion":
        return self.versions.latest("number")


class ForecastSlice(Unchangeable):
    """One market and period. Versions share the slices that an edit leaves alone.

    One without a forecast is being stored, if it is held, and otherwise waits to be removed.
    """

    forecast = models.ForeignKey(Forecast, models.SET_NULL, related_name="+", null=True)
    held_until = models.DateTimeField(null=True, editable=False)
    position = models.PositiveIntegerField()
    market = models.CharField(max_length=NAME_LENGTH, blank=True)
    period = models.CharField(max_length=NAME_LENGTH, blank=True)
    volume = models.FloatField(null=True, blank=True)

    class Meta:
        ordering = ("position", "id")

    def __str__(self) -> str:
        return slice_label(self.market, self.period)


class ForecastLine(Unchangeable):
    """The formula is text, not a link to an option, so that the line outlives the option."""

    slice = models.ForeignKey(ForecastSlice, models.CASCADE, related_name="lines")
    formula = models.TextField(help_text="An option code, or a formula for a joint rate.")
    rate = models.FloatField(null=True, blank=True)
    low = models.FloatField(null=True, blank=True)
    high = models.FloatField(null=True, blank=True)
    weight = models.FloatField(default=1.0)
    locked = models.BooleanField(default=False)
    source = models.CharField(max_length=NAME_LENGTH, blank=True)
    within = models.TextField(blank=True, help_text="The rates are shares of the cars with this.")

    class Meta:
        ordering = ("id",)

    def __str__(self) -> str:
        return self.formula


class ForecastVersion(Unchangeable):
    forecast = models.ForeignKey(Forecast, models.CASCADE, related_name="versions")
    number = models.PositiveIntegerField()
    parent = models.ForeignKey("self", models.SET_NULL, related_name="+", null=True, blank=True)
    slices = models.ManyToManyField(ForecastSlice, related_name="versions")
    note = models.TextField(blank=True)
    import_notes = models.JSONField(null=True, blank=True)  # sentences; null if not uploaded
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, related_name="+", null=True, blank=True
    )
    author = models.CharField(max_length=NAME_LENGTH, blank=True)  # outlives the account
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ("-id",)
        constraints = (
            models.UniqueConstraint(fields=["forecast", "number"], name="version_number"),
        )

    def __str__(self) -> str:
        return f"{self.forecast.name}, version {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("forecasting:version", args=[self.forecast.car_line_id, self.pk])

    @property
    def car_line(self) -> CarLine:
        return self.forecast.car_line


def slice_label(market: str | None, period: str | None) -> str:
    return " · ".join(filter(None, (market, period))) or "All cars"

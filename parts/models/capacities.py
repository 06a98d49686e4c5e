"""Capacities as they stand today. They are held against any range run, old or new."""

from django.db import models

from forecasting.models import NAME_LENGTH, CarLine


class Capacity(models.Model):
    """The name is text, not a link, as it may be a part's, a group's or a supplier's."""

    car_line = models.ForeignKey(CarLine, models.CASCADE, related_name="capacities")
    name = models.TextField()
    period = models.CharField(max_length=NAME_LENGTH, blank=True, help_text="Empty means each.")
    units = models.FloatField()

    class Meta:
        ordering = ("id",)
        verbose_name_plural = "capacities"

    def __str__(self) -> str:
        return " · ".join(filter(None, (self.name, self.period)))

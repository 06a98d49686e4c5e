"""Rows that keep their ids across uploads, and still list in the order of the last file."""

from typing import Any

from django.db import models


class InFileOrder(models.Model):
    """Ties go by id. A row that an editor adds comes last, and one that it changes stays put."""

    sort_order = models.PositiveIntegerField(default=0, editable=False)

    class Meta:
        abstract = True
        ordering = ("sort_order", "id")

    def save(self, *args: Any, **kwargs: Any) -> None:
        row: Any = self  # every subclass belongs to a car line
        rows = type(row).objects.filter(car_line=row.car_line_id)
        own_or_all = rows.filter(pk=self.pk) if self.pk else rows
        self.sort_order = own_or_all.aggregate(last=models.Max("sort_order", default=0))["last"]
        super().save(*args, **kwargs)

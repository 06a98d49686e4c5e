"""The bill of materials as it stands today. A range run keeps its own copy."""

from django.db import models
from django.urls import reverse

from forecasting.models import NAME_LENGTH, CarLine, InFileOrder, WithValidity


class Part(InFileOrder):
    car_line = models.ForeignKey(CarLine, models.CASCADE, related_name="parts")
    name = models.CharField(max_length=NAME_LENGTH)
    description = models.TextField(blank=True)
    supplier = models.CharField(max_length=NAME_LENGTH, blank=True)
    unit = models.CharField(max_length=NAME_LENGTH, blank=True, help_text="Empty means pieces.")

    class Meta(InFileOrder.Meta):
        constraints = (models.UniqueConstraint(fields=["car_line", "name"], name="part_name"),)

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("parts:part", args=[self.car_line_id, self.pk])


class ConditionCode(WithValidity):
    part = models.ForeignKey(Part, models.CASCADE, related_name="conditions")
    formula = models.TextField(blank=True, help_text="Empty means every car.")
    quantity = models.FloatField(default=1.0, help_text="Before it is multiplied by the share.")
    position = models.CharField(max_length=NAME_LENGTH, blank=True)
    share = models.FloatField(
        default=1.0, blank=True, help_text="Of the cars, for one of several alternates."
    )

    class Meta:
        ordering = ("id",)

    def __str__(self) -> str:
        return f"{self.quantity:g} × {self.formula or 'every car'} {self.validity}".strip()

    @property
    def limits(self) -> str:
        """Such as "from 2027-03-01 in DE · position 10 · share 60%"."""
        position = self.position and f"position {self.position}"
        share = f"share {100 * self.share:.6g}%" if self.share != 1 else ""
        return " · ".join(filter(None, (str(self.validity), position, share)))


class Group(InFileOrder):
    """Parts that share a resource, such as a tool or a supplier's line."""

    car_line = models.ForeignKey(CarLine, models.CASCADE, related_name="groups")
    name = models.CharField(max_length=NAME_LENGTH)

    class Meta(InFileOrder.Meta):
        constraints = (models.UniqueConstraint(fields=["car_line", "name"], name="group_name"),)

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("parts:group", args=[self.car_line_id, self.pk])


class GroupMember(models.Model):
    group = models.ForeignKey(Group, models.CASCADE, related_name="members")
    part = models.ForeignKey(Part, models.CASCADE, related_name="memberships")
    usage = models.FloatField(default=1.0, help_text="How much of the resource one unit takes.")

    class Meta:
        ordering = ("id",)
        constraints = (models.UniqueConstraint(fields=["group", "part"], name="member_once"),)

    def __str__(self) -> str:
        return f"{self.usage:g} × {self.part}"

"""A car line's orders, and the runs that plan orders or hold a forecast against them."""

from django.db import models
from django.db.models.signals import post_delete
from django.urls import reverse

from forecasting.models import NAME_LENGTH, CarLine, ForecastVersion, slice_label
from forecasting.models.results import ResultOfParts, delete_run
from solver.engine import Cause, Orders
from solver.packing import Packed


class OrderKind(models.TextChoices):
    SOLD = "sold", "Sold"
    BOOKED = "booked", "Booked"


class Misfits(models.TextChoices):
    LEAVE = "leave", "Leave them out"
    MOVE = "move", "Move each to the nearest buildable car"


class OrderSetManager(models.Manager["OrderSet"]):
    def get_queryset(self) -> models.QuerySet["OrderSet"]:
        """The cars load when first read."""
        return super().get_queryset().defer("given_data", "usable_data")


class OrderSet(models.Model):
    """The orders of one market and period, at one bit for each distinct car and option."""

    car_line = models.ForeignKey(CarLine, models.CASCADE, related_name="order_sets")
    kind = models.CharField(max_length=10, choices=OrderKind)
    market = models.CharField(max_length=NAME_LENGTH, blank=True)
    period = models.CharField(max_length=NAME_LENGTH, blank=True)
    file = models.CharField(max_length=255, blank=True)
    notes = models.JSONField(default=list, blank=True, help_text="On how the file was read.")
    created_at = models.DateTimeField(auto_now_add=True)
    given_data = models.BinaryField()

    # The last screening
    rules_revision = models.PositiveIntegerField()
    treatment = models.CharField(max_length=10, choices=Misfits, default=Misfits.LEAVE)
    total = models.BigIntegerField()
    misfits = models.BigIntegerField()
    covered = models.PositiveIntegerField(help_text="The options that the orders speak of.")
    causes_data = models.BinaryField(default=b"")
    counts_data = models.BinaryField(default=b"")
    usable_data = models.BinaryField(default=b"", help_text="Empty if the same as those given.")

    given = Packed[Orders](Orders)
    causes = Packed[tuple[Cause, ...]](tuple[Cause, ...], ())
    counts = Packed[dict[str, int]](dict[str, int], {})  # of the usable orders, by option
    usable = Packed[Orders | None](Orders)

    objects = OrderSetManager()

    class Meta:
        ordering = ("kind", "market", "period")
        constraints = (
            models.UniqueConstraint(
                fields=["car_line", "kind", "market", "period"], name="order_set_once"
            ),
        )

    def __str__(self) -> str:
        return slice_label(self.market, self.period)

    @property
    def screened(self) -> Orders:
        return self.usable or self.given

    @property
    def used(self) -> int:
        return self.total - (self.misfits if self.treatment == Misfits.LEAVE else 0)

    @property
    def out_of_date(self) -> bool:
        return self.rules_revision != self.car_line.rules_revision


class ForecastResult(ResultOfParts):
    version = models.ForeignKey(ForecastVersion, models.CASCADE, related_name="%(class)ss")

    class Meta(ResultOfParts.Meta):
        abstract = True


class OrderPlan(ForecastResult):
    def get_absolute_url(self) -> str:
        return reverse("orders:plan", args=[self.car_line_id, self.pk])


class Review(ForecastResult):
    """A forecast against the orders that came."""

    def get_absolute_url(self) -> str:
        return reverse("orders:review", args=[self.car_line_id, self.pk])


for model in (OrderPlan, Review):
    post_delete.connect(delete_run, model)

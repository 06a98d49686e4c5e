"""One market and period of a run, and the iterations of its check."""

from functools import cached_property
from typing import Any

from django.db import models

from solver.engine import CheckResult, Conflict, ForecastLine, Shortfall, Slice
from solver.engine.serialization import from_plain
from solver.jobs import (
    AllowedRange,
    PartDetail,
    PlannedSlice,
    RepairOffer,
    ReviewedSlice,
    SliceProblem,
)
from solver.packing import Packed, unpack

from .run import ACTIVE, Run, Status


class RunSliceManager(models.Manager["RunSlice"]):
    def get_queryset(self) -> models.QuerySet["RunSlice"]:
        """The large columns load when first read; `.defer(None)` fetches them for all rows."""
        return (
            super()
            .get_queryset()
            .defer(
                "given_data",
                "result_data",
                "detail_data",
                "offers_data",
                "planned_data",
                "review_data",
            )
        )


class RunSlice(models.Model):
    """`status` is that of the verdict. A check's conflicts follow under `explanation`."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="slices")
    position = models.PositiveIntegerField()
    market = models.TextField(blank=True)
    period = models.TextField(blank=True)
    volume = models.FloatField(null=True, blank=True)
    status = models.CharField(max_length=16, choices=Status, default=Status.QUEUED)
    error = models.TextField(blank=True)
    assumptions = models.TextField(blank=True, help_text="About its rules; a sentence a line.")

    verdict = models.CharField(max_length=20, blank=True)
    basis = models.CharField(max_length=20, blank=True, help_text="What its ranges are about.")
    distance = models.FloatField(null=True, blank=True)
    lower_bound = models.FloatField(null=True, blank=True)
    oracle = models.CharField(max_length=16, blank=True)
    seconds = models.FloatField(default=0.0)

    explanation = models.CharField(max_length=16, choices=Status, blank=True)
    explanation_error = models.TextField(blank=True)

    fingerprint = models.CharField(max_length=64, blank=True, db_index=True)
    earlier_id = models.BigIntegerField(
        null=True, blank=True, help_text="A slice with the same fingerprint, which may be gone."
    )
    reused = models.PositiveIntegerField(
        default=0, help_text="The rows copied from that slice, or 1 for a check."
    )

    given_data = models.BinaryField()
    result_data = models.BinaryField(default=b"")
    conflicts_data = models.BinaryField(default=b"")
    shortfall_data = models.BinaryField(default=b"")
    allowed_data = models.BinaryField(default=b"")
    detail_data = models.BinaryField(default=b"")
    offers_data = models.BinaryField(default=b"")
    planned_data = models.BinaryField(default=b"")
    review_data = models.BinaryField(default=b"")

    given = Packed[Slice](Slice)
    result = Packed[CheckResult | None](CheckResult)
    conflicts = Packed[tuple[Conflict, ...]](tuple[Conflict, ...], ())
    shortfall = Packed[Shortfall | None](Shortfall)
    allowed = Packed[AllowedRange | None](AllowedRange)
    detail = Packed[PartDetail | None](PartDetail)
    offers = Packed[tuple[RepairOffer, ...]](tuple[RepairOffer, ...], ())
    planned = Packed[PlannedSlice | None](PlannedSlice)
    review = Packed[ReviewedSlice | None](ReviewedSlice)

    objects = RunSliceManager()

    class Meta:
        ordering = ["run_id", "position"]
        constraints = [models.UniqueConstraint(fields=["run", "position"], name="slice_once")]

    def __str__(self) -> str:
        return ", ".join(filter(None, (self.market, self.period))) or "Forecast"

    @cached_property
    def lines(self) -> tuple[ForecastLine, ...]:
        """The lines that were solved, in the order of `result.rates`."""
        return SliceProblem(self.given).lines

    @property
    def without_lines(self) -> Slice:
        """`given`, where its lines and booked orders are not worth parsing."""
        return from_plain(Slice, unpack(Any, self.given_data) | {"lines": [], "booked": None})

    @property
    def active(self) -> bool:
        return self.status in ACTIVE

    @property
    def explaining(self) -> bool:
        return self.explanation in ACTIVE

    @property
    def offering(self) -> bool:
        """Whether more repairs are still to come."""
        return self.jobs.filter(task="repairs", status__in=ACTIVE).exists()

    @property
    def repaired(self) -> bool:
        """Whether the check's mix misses the forecast as given. For ranges, see `basis`."""
        return self.verdict not in ("", "consistent")


class Iteration(models.Model):
    """Proven bounds on the distance after one step of a check."""

    slice = models.ForeignKey(RunSlice, models.CASCADE, related_name="iterations")
    iteration = models.PositiveIntegerField()
    seconds = models.FloatField()
    lower = models.FloatField()
    upper = models.FloatField(null=True, blank=True, help_text="Empty until a mix is found.")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"Iteration {self.iteration}"

    @property
    def gap(self) -> float | None:
        return None if self.upper is None else max(0.0, self.upper - self.lower)

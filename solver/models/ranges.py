"""The range of one part or group in one slice."""

from dataclasses import replace
from typing import Any, cast

from django.db import models
from django.db.models import Count, F, Q, Sum
from django.db.models.functions import Abs

from solver.engine import PartRange, Practice, Step
from solver.engine.results import EXACT, Basis, EstimateMethod
from solver.jobs import Openness, PartResult
from solver.jobs.results import Drivers
from solver.packing import Packed

from .run import Run


class RangeRowQuerySet(models.QuerySet["RangeRow"]):
    def search(self, text: str) -> "RangeRowQuerySet":
        """Rows whose name, description or supplier hold every word, in any letter case."""
        words = text.casefold().split()[:20]
        return self.filter(*(Q(search_text__contains=word) for word in words))

    def wider_than(self, share: float) -> "RangeRowQuerySet":
        """Rows wider than this share of their minimum."""
        return self.filter(width__gt=Abs("min") * share + EXACT)

    def openness(self, parts: int) -> Openness:
        """Of so many parts, of which these rows are the ones that have been tried."""
        sums: dict[str, Any] = self.filter(error="").aggregate(
            bounded=Count("pk"),
            exact_rows=Count("pk", filter=Q(exact=True)),
            provisional=Count("pk", filter=Q(basis="unfinished_repair")),
            reached=Sum("width", default=0.0),
            outer=Sum(F("max_bound") - F("min_bound"), default=0.0),
        )
        counts, outer = (parts, sums["bounded"], sums["exact_rows"]), sums["outer"]
        return Openness(*counts, outer - sums["reached"], outer, sums["provisional"])

    def sorted_by(self, column: str) -> "RangeRowQuerySet":
        """By `column` or `-column`; empty values last and ties in file order, on any database."""
        key = F(column.removeprefix("-"))
        order = key.desc if column.startswith("-") else key.asc
        return self.order_by(order(nulls_last=True), "slice_id", "position")


class RangeRow(models.Model):
    """Units per car. A row whose solve failed has an `error` and no numbers."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="rows")
    slice = models.ForeignKey("RunSlice", models.CASCADE, related_name="rows", db_index=False)
    position = models.PositiveIntegerField(help_text="Among the snapshot's parts, then groups.")
    is_group = models.BooleanField(default=False)
    name = models.TextField()
    description = models.TextField(blank=True)
    supplier = models.TextField(blank=True)
    unit = models.TextField(blank=True)
    assumptions = models.TextField(blank=True, help_text="About its lines; a sentence a line.")
    search_text = models.TextField(editable=False)
    error = models.TextField(blank=True)

    min = models.FloatField(null=True, blank=True)
    max = models.FloatField(null=True, blank=True)
    min_bound = models.FloatField(null=True, blank=True)
    max_bound = models.FloatField(null=True, blank=True)
    width = models.FloatField(null=True, blank=True, help_text="That mixes are known to reach.")
    basis = models.CharField(max_length=20, default="forecast")
    exact = models.BooleanField(default=False)
    finished = models.BooleanField(default=False)
    estimate = models.FloatField(null=True, blank=True)
    estimate_method = models.CharField(max_length=20, default="maximum_entropy")
    practice_point = models.FloatField(null=True, blank=True)
    practice_low = models.FloatField(null=True, blank=True)
    practice_high = models.FloatField(null=True, blank=True)
    seconds = models.FloatField(default=0.0)
    closed = models.BooleanField(default=True, help_text="More time would not narrow it.")
    estimated = models.BooleanField(default=True, help_text="No estimate is still to come.")
    min_steps_data = models.BinaryField(default=b"")
    max_steps_data = models.BinaryField(default=b"")
    without_error_data = models.BinaryField(default=b"")
    drivers_data = models.BinaryField(default=b"")

    min_steps = Packed[tuple[Step, ...]](tuple[Step, ...], ())
    max_steps = Packed[tuple[Step, ...]](tuple[Step, ...], ())
    without_error = Packed[PartRange | None](PartRange)
    drivers = Packed[Drivers | None](Drivers)

    objects = RangeRowQuerySet.as_manager()

    class Meta:
        ordering = ["slice_id", "position"]
        constraints = [models.UniqueConstraint(fields=["slice", "position"], name="row_once")]

    def __str__(self) -> str:
        return self.name

    def fill(self, result: PartResult) -> None:
        found, practice = result.range, result.practice
        self.min, self.max, self.basis = found.min, found.max, found.basis
        self.width = None if found.basis == "undecided" else found.max - found.min
        self.min_bound, self.max_bound = found.min_bound, found.max_bound
        self.exact, self.finished, self.seconds = found.exact, found.finished, found.seconds
        self.estimate, self.estimated = result.estimate, result.estimated
        self.closed, self.estimate_method = result.closed, result.estimate_method
        if found.min_steps or found.max_steps:
            self.min_steps, self.max_steps = found.min_steps, found.max_steps
        if result.without_error:
            self.without_error = result.without_error
        if result.drivers:
            self.drivers = result.drivers
        if practice:
            self.practice_point = practice.point
            self.practice_low, self.practice_high = practice.low, practice.high

    @property
    def range(self) -> PartRange | None:
        """Without its steps, which `min_steps` and `max_steps` unpack on demand."""
        if self.min is None or self.max is None or self.min_bound is None or self.max_bound is None:
            return None
        ends = self.min, self.max, self.min_bound, self.max_bound
        basis = cast(Basis, self.basis)
        return PartRange(self.name, *ends, self.finished, self.seconds, basis=basis)

    @property
    def result(self) -> PartResult | None:
        """What `fill` was given, for the next pass to go on from."""
        if (found := self.range) is None:
            return None
        found = replace(found, min_steps=self.min_steps, max_steps=self.max_steps)
        method = cast(EstimateMethod, self.estimate_method)
        state = self.estimated, self.closed, method, self.without_error, self.drivers
        return PartResult(found, self.estimate, self.practice, *state)

    @property
    def practice(self) -> Practice | None:
        if self.practice_point is None or self.practice_low is None or self.practice_high is None:
            return None
        return Practice(self.practice_point, self.practice_low, self.practice_high)

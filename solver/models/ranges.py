"""The range of one part or group in one slice."""

from dataclasses import dataclass

from django.db import models
from django.db.models import F
from django.db.models.functions import Abs

from solver.engine import PartRange, Practice, Step, Suggestion
from solver.engine.results import EXACT
from solver.packing import Packed

from .run import Run


@dataclass(frozen=True)
class AllowedRange:
    range: PartRange
    repaired: bool  # the rest of the forecast had to be repaired first


@dataclass(frozen=True)
class PartDetail:
    range: PartRange  # with evidence
    estimate: float | None = None
    practice: Practice | None = None
    suggestions: tuple[Suggestion, ...] = ()


class RangeRowQuerySet(models.QuerySet["RangeRow"]):
    def search(self, text: str) -> "RangeRowQuerySet":
        """Rows whose name, description or supplier hold every word, in any letter case."""
        words = text.casefold().split()[:20]
        return self.filter(*(models.Q(search_text__contains=word) for word in words))

    def wider_than(self, share: float) -> "RangeRowQuerySet":
        """Rows wider than this share of their minimum."""
        return self.filter(width__gt=Abs("min") * share + EXACT)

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
    search_text = models.TextField(editable=False)
    error = models.TextField(blank=True)

    min = models.FloatField(null=True, blank=True)
    max = models.FloatField(null=True, blank=True)
    min_bound = models.FloatField(null=True, blank=True)
    max_bound = models.FloatField(null=True, blank=True)
    width = models.FloatField(null=True, blank=True)
    exact = models.BooleanField(default=False)
    finished = models.BooleanField(default=False)
    estimate = models.FloatField(null=True, blank=True)
    practice_point = models.FloatField(null=True, blank=True)
    practice_low = models.FloatField(null=True, blank=True)
    practice_high = models.FloatField(null=True, blank=True)
    seconds = models.FloatField(default=0.0)
    allowance = models.FloatField(default=0.0, help_text="The seconds it was allowed.")
    min_steps_data = models.BinaryField(default=b"")
    max_steps_data = models.BinaryField(default=b"")

    min_steps = Packed[tuple[Step, ...]](tuple[Step, ...], ())
    max_steps = Packed[tuple[Step, ...]](tuple[Step, ...], ())

    objects = RangeRowQuerySet.as_manager()

    class Meta:
        ordering = ["slice_id", "position"]
        constraints = [models.UniqueConstraint(fields=["slice", "position"], name="row_once")]

    def __str__(self) -> str:
        return self.name

    def fill(self, found: PartRange, practice: Practice | None) -> None:
        self.min, self.max, self.width = found.min, found.max, found.max - found.min
        self.min_bound, self.max_bound = found.min_bound, found.max_bound
        self.exact, self.finished, self.seconds = found.exact, found.finished, found.seconds
        if found.min_steps or found.max_steps:
            self.min_steps, self.max_steps = found.min_steps, found.max_steps
        if practice:
            self.practice_point = practice.point
            self.practice_low, self.practice_high = practice.low, practice.high

    @property
    def range(self) -> PartRange | None:
        """Without its steps, which `min_steps` and `max_steps` unpack on demand."""
        if self.min is None or self.max is None or self.min_bound is None or self.max_bound is None:
            return None
        ends = self.min, self.max, self.min_bound, self.max_bound
        return PartRange(self.name, *ends, self.finished, self.seconds)

    @property
    def practice(self) -> Practice | None:
        if self.practice_point is None or self.practice_low is None or self.practice_high is None:
            return None
        return Practice(self.practice_point, self.practice_low, self.practice_high)

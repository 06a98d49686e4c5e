"""A run, and the unchangeable snapshot of the problem it solves."""

from dataclasses import dataclass
from typing import Any

from django.conf import settings as django_settings
from django.db import models
from django.utils import timezone

from solver.engine import Audit, Formula, Group, Mix, Orders, Part, RuleSet, Settings
from solver.engine.serialization import from_plain
from solver.kinds import Kind
from solver.packing import Packed


class Status(models.TextChoices):
    QUEUED = "queued"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"  # the problem has no answer, and `error` tells the analyst why
    CRASHED = "crashed"  # a fault of the program or the machine
    CANCELLED = "cancelled"


ACTIVE = (Status.QUEUED, Status.RUNNING)

_DOING = {
    "bounds": "Bounding the ranges again, now that the check has got further",
    "estimates": "Working out the estimates",
    "last_estimates": "Working out the estimates",
    "recheck": "Finishing the check. The ranges below are provisional until it ends",
}


@dataclass(frozen=True)
class Progress:
    """`done` of `total` counts parts and groups in a ranges run, and slices in any other."""

    status: str
    active: bool
    done: int
    total: int
    percent: int
    text: str
    seconds: float
    error: str


class Run(models.Model):
    """Start one with `solver.runs`. This row, not the broker, is the truth about it."""

    kind = models.CharField(max_length=16, choices=Kind)
    status = models.CharField(max_length=16, choices=Status, default=Status.QUEUED, db_index=True)
    error = models.TextField(blank=True)
    settings_data = models.JSONField("settings", default=dict)
    rows_per_slice = models.PositiveIntegerField(default=0, help_text="Parts and groups.")
    with_practice = models.BooleanField(default=False)
    created_by = models.ForeignKey(
        django_settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+"
    )
    created_at = models.DateTimeField(default=timezone.now)
    started_at = models.DateTimeField(null=True, blank=True)
    finished_at = models.DateTimeField(null=True, blank=True)
    deadline = models.DateTimeField(null=True, blank=True)
    turn_at = models.DateTimeField(null=True, blank=True, help_text="Until then, others go first.")
    discarded = models.BooleanField(default=False, help_text="Deleted, and being removed.")
    audit_data = models.BinaryField(default=b"")

    audit = Packed[Audit | None](Audit)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.pk}"

    @property
    def settings(self) -> Settings:
        return from_plain(Settings, self.settings_data)

    @property
    def active(self) -> bool:
        return self.status in ACTIVE

    @property
    def seconds(self) -> float:
        if self.started_at is None:
            return 0.0
        return ((self.finished_at or timezone.now()) - self.started_at).total_seconds()

    def progress(self) -> Progress:
        """What a page or a script polls for, in at most three small queries."""
        statuses = list(self.slices.values_list("status", flat=True))
        if self.kind == Kind.RANGES:
            answerable = sum(each not in (Status.FAILED, Status.CRASHED) for each in statuses)
            done, total, unit = self.rows.count(), answerable * self.rows_per_slice, "ranges"
        else:
            done = sum(each not in (*ACTIVE, Status.CANCELLED) for each in statuses)
            total, unit = len(statuses), "slices"
        if self.status == Status.QUEUED:
            text = "Waiting for a worker"
        elif not self.active:
            text = self.get_status_display()
        elif self.kind == Kind.CHECK and done == total:
            text = "Looking for the conflicts"
        elif self.kind == Kind.RANGES and done == total:
            stage = self.jobs.filter(status__in=ACTIVE).values_list("stage", flat=True).first()
            text = _DOING.get(stage or "", "Narrowing the open ranges")
        elif self.kind == Kind.RANGES and not done:
            text = "Checking the forecast"
        else:
            text = f"{done:,} of {total:,} {unit}" if total > 1 else "Solving"
        percent = 100 if self.status == Status.DONE else 100 * done // max(total, 1)
        return Progress(
            self.status, self.active, done, total, percent, text, self.seconds, self.error
        )


class Snapshot(models.Model):
    """What a run was given, but for its slices. Written once."""

    run = models.OneToOneField(Run, models.CASCADE, primary_key=True, related_name="snapshot")
    rules_data = models.BinaryField()
    parts_data = models.BinaryField(default=b"")
    groups_data = models.BinaryField(default=b"")
    formula_data = models.BinaryField(default=b"")
    warm_start_data = models.BinaryField(default=b"")
    history_data = models.BinaryField(default=b"")
    actuals_data = models.BinaryField(default=b"")
    seed_data = models.BinaryField(default=b"")

    rules = Packed[RuleSet](RuleSet)
    parts = Packed[tuple[Part, ...]](tuple[Part, ...], ())
    groups = Packed[tuple[Group, ...]](tuple[Group, ...], ())
    formula = Packed[Formula | None](Formula)
    warm_start = Packed[Mix | None](Mix)
    history = Packed[tuple[Orders, ...]](tuple[Orders, ...], ())
    actuals = Packed[tuple[Orders, ...]](tuple[Orders, ...], ())  # one for each slice
    seed = Packed[int](int, 0)

    def __str__(self) -> str:
        return f"Snapshot of run {self.pk}"

    def save(self, *args: Any, **kwargs: Any) -> None:
        if not self._state.adding:
            raise TypeError("A snapshot never changes: start a new run.")
        super().save(*args, **kwargs)

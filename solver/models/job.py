"""The pieces that a run is cut into, and the messages that announce them."""

from django.db import models
from django.utils import timezone

from .run import Run, Status
from .slice import RunSlice


class Job(models.Model):
    """Work for one worker. This row is the queue's entry; a message only calls a worker."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="jobs")
    slice = models.ForeignKey(RunSlice, models.CASCADE, null=True, blank=True, related_name="jobs")
    task = models.CharField(max_length=16)
    stage = models.CharField(max_length=16, blank=True, help_text="Of a pass over the ranges.")
    allowance = models.FloatField(default=0.0, help_text="The seconds that its pass allows.")
    positions = models.JSONField(default=list, blank=True, help_text="The rows still to do.")
    status = models.CharField(max_length=16, choices=Status, default=Status.QUEUED, db_index=True)
    error = models.TextField(blank=True)
    claims = models.PositiveIntegerField(default=0, help_text="Only the latest claim may write.")
    losses = models.PositiveIntegerField(default=0, help_text="Workers that died on it.")
    worker = models.TextField(blank=True)
    sent_at = models.DateTimeField(default=timezone.now)
    heartbeat_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["id"]
        indexes = [
            models.Index(fields=["run", "status", "id"], name="next_job"),
            models.Index(fields=["run", "heartbeat_at"], name="latest_heartbeat"),
        ]

    def __str__(self) -> str:
        return f"{self.task.capitalize()} job {self.pk}"


class Message(models.Model):
    """A Celery message waiting in the default broker, which is this table."""

    queue = models.CharField(max_length=200)
    payload = models.TextField()

    class Meta:
        indexes = [models.Index(fields=["queue", "id"], name="next_message")]

    def __str__(self) -> str:
        return f"Message {self.pk} in {self.queue}"

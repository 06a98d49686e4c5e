"""Uploads that wait for their user's confirmation. Servers share no disk, so they wait here."""

from datetime import timedelta
from typing import Any

from django.conf import settings
from django.db import models
from django.db.models.signals import post_delete
from django.urls import reverse

from solver.models import Run, Status
from solver.removal import discard

LIFETIME = timedelta(hours=24)
KIND = "upload"  # of the run, and of its one task, that a large upload is given


class Upload(models.Model):
    CHOSEN = (  # on the upload's page
        "name",
        "forecast",
        "forecast_name",
        "keep_other_slices",
        "keep_steering",
        "notation",
        "choices",
        "orders",
        "overrides",
    )

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    car_line = models.ForeignKey("forecasting.CarLine", models.CASCADE, null=True, related_name="+")
    forecast = models.ForeignKey(
        "forecasting.Forecast", models.SET_NULL, null=True, related_name="+"
    )
    name = models.CharField(max_length=200, blank=True, help_text="Of the new car line.")
    forecast_name = models.CharField(max_length=200, blank=True)
    keep_other_slices = models.BooleanField(default=True)
    keep_steering = models.BooleanField(default=True)
    notation = models.CharField(max_length=20, default="standard")
    choices = models.JSONField(default=dict, help_text="Decisions that the user overruled.")
    orders = models.JSONField(default=dict, help_text="For a file of orders, how to import it.")
    preview = models.JSONField(default=dict)
    outcome = models.CharField(max_length=200, blank=True, help_text="Where the import led.")
    created_at = models.DateTimeField(auto_now_add=True, db_index=True)

    run = models.OneToOneField(Run, models.SET_NULL, null=True, related_name="+")
    confirmed = models.CharField(max_length=64, blank=True, help_text="The digest to import.")
    step = models.CharField(max_length=200, blank=True, help_text="What its worker is doing.")
    percent = models.PositiveSmallIntegerField(null=True, help_text="Of that step.")

    from_api = models.BooleanField(default=False)
    dry_run = models.BooleanField(default=False)
    with_effect = models.BooleanField(default=False)
    overrides = models.JSONField(default=dict, help_text="Such as the unit, for every file.")

    class Meta:
        ordering = ("-id",)

    def __str__(self) -> str:
        return f"Upload {self.pk}"

    def get_absolute_url(self) -> str:
        if self.car_line_id:
            return reverse("uploads:preview", args=[self.car_line_id, self.pk])
        return reverse("uploads:start_preview", args=[self.pk])

    def keep(self, preview: dict[str, Any]) -> None:
        """Store it with the choices that gave it, unless the upload has moved on since."""
        self.preview = preview
        Upload.objects.filter(pk=self.pk, run=self.run_id, outcome="").update(
            **{field: getattr(self, field) for field in (*self.CHOSEN, "preview")}
        )

    def lock_for_import(self) -> bool:
        """Until the transaction ends. False if it is gone, or an earlier click has imported it."""
        current = Upload.objects.select_for_update().only("outcome").filter(pk=self.pk).first()
        self.outcome = current.outcome if current else ""
        return bool(current and not self.outcome)

    @property
    def busy(self) -> bool:
        return bool(self.run and self.run.active)

    @property
    def halted(self) -> bool:
        """Whether its worker was cancelled or failed before it had imported anything."""
        ended = self.run and not self.run.active and self.run.status != Status.DONE
        return bool(ended and not self.outcome)

    @property
    def progress(self) -> str:
        return self.step or "Waiting for a worker"


def _discard_run(instance: Upload, **details: Any) -> None:
    if instance.run_id:
        discard(instance.run_id)


post_delete.connect(_discard_run, Upload)


class UploadFile(models.Model):
    upload = models.ForeignKey(Upload, models.CASCADE, related_name="files")
    name = models.CharField(max_length=255)
    size = models.PositiveIntegerField()

    class Meta:
        ordering = ("id",)

    def __str__(self) -> str:
        return self.name


class FilePiece(models.Model):
    start = models.PositiveIntegerField(help_text="Its first byte in the file.")
    file = models.ForeignKey(UploadFile, models.CASCADE, related_name="pieces")
    content = models.BinaryField(help_text="Compressed with zlib.")

    class Meta:
        constraints = (models.UniqueConstraint(fields=["file", "start"], name="piece_once"),)

    def __str__(self) -> str:
        return f"{self.file} from byte {self.start}"

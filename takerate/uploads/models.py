"""Uploads that wait for their user's confirmation. Servers share no disk, so they wait here."""

from datetime import timedelta

from django.conf import settings
from django.db import models
from django.urls import reverse

LIFETIME = timedelta(hours=24)


class Upload(models.Model):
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
    preview = models.JSONField(default=dict)
    outcome = models.CharField(max_length=200, blank=True, help_text="Where the import led.")
    created_at = models.DateTimeField(auto_now_add=True, db_index=True)

    class Meta:
        ordering = ("-id",)

    def __str__(self) -> str:
        return f"Upload {self.pk}"

    def get_absolute_url(self) -> str:
        if self.car_line_id:
            return reverse("uploads:preview", args=[self.car_line_id, self.pk])
        return reverse("uploads:start_preview", args=[self.pk])


class UploadFile(models.Model):
    upload = models.ForeignKey(Upload, models.CASCADE, related_name="files")
    name = models.CharField(max_length=255)
    size = models.PositiveIntegerField()
    content = models.BinaryField()

    class Meta:
        ordering = ("id",)

    def __str__(self) -> str:
        return self.name

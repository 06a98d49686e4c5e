"""Handing a large upload to a worker. A small one is read in the request, which is quicker."""

import time
from typing import Any

from django.db import transaction
from django.db.models import Sum

from forecasting.models import ForecastLine
from parts.models import ConditionCode
from solver.models import Job, Run, Status
from solver.queue import enqueue
from solver.removal import discard

from .models import KIND, Upload

LARGE_BYTES = 200_000
LARGE_STORED_ROWS = 20_000  # an upload is compared with these, however small it is
UNCLAIMED_SECONDS = 5.0


def is_large(size: int, upload: Upload) -> bool:
    """`size` is that of its files."""
    stored: list[Any] = []
    if car_line := upload.car_line:
        stored += [car_line.rules.all(), ConditionCode.objects.filter(part__car_line=car_line)]
    if upload.forecast:
        stored.append(ForecastLine.objects.filter(slice__versions=upload.forecast.latest))
    rows = sum(each.order_by()[: LARGE_STORED_ROWS + 1].count() for each in stored)
    return size > LARGE_BYTES or rows > LARGE_STORED_ROWS


def needs_worker(upload: Upload) -> bool:
    return is_large(upload.files.aggregate(size=Sum("size", default=0))["size"], upload)


@transaction.atomic
def hand_over(upload: Upload, digest: str = "") -> None:
    """Have a worker read the upload, and import it if it gives the preview with this digest."""
    current = Upload.objects.select_for_update().defer("preview").filter(pk=upload.pk).first()
    if current is None or current.busy or current.outcome:  # a second click
        return
    upload.run = Run.objects.create(kind=KIND, created_by=upload.user)
    upload.confirmed, upload.step, upload.percent = digest, "", None
    upload.save(update_fields=[*Upload.CHOSEN, "run", "confirmed", "step", "percent"])
    enqueue([Job(run=upload.run, task=KIND)])
    if current.run_id:
        discard(current.run_id)


def wait_for(upload: Upload) -> bool:
    """Wait until the worker has done with it. False if none came, and the job was withdrawn."""
    run, give_up = Run.objects.filter(pk=upload.run_id or 0), time.monotonic() + UNCLAIMED_SECONDS
    while (current := run.only("status").first()) and current.active:
        if time.monotonic() > give_up:
            give_up = time.monotonic() + UNCLAIMED_SECONDS
            if not _worker_will_come() and _withdraw(upload):
                return False
        time.sleep(0.1)
    return True


def _worker_will_come() -> bool:
    """A worker that has an upload is free again within minutes. Other jobs may take an hour."""
    return Job.objects.filter(task=KIND, status=Status.RUNNING).exists()


@transaction.atomic
def _withdraw(upload: Upload) -> bool:
    run = Run.objects.select_for_update(no_key=True).filter(pk=upload.run_id or 0).first()
    if run is None or run.jobs.exclude(status=Status.QUEUED, losses=0).exists():
        return False
    upload.run = None
    upload.save(update_fields=["run"])
    discard(run.pk)
    return True

"""Deleting old runs."""

from collections.abc import Iterator
from datetime import timedelta

from django.utils import timezone

from solver.models import Status
from solver.models.run import ACTIVE
from storage.rows import short_turn

from ..models.results import Result

_LONGEST_DAYS = 365_000


def old_results(days: float) -> Iterator[Result]:
    """Those that ended over so many days ago, but for the last finished one of each kind.

    That one is kept for each forecast, or for each car line if it has no forecast, since the
    overview and the next month's comparison rest on it.
    """
    before = timezone.now() - timedelta(days=min(days, _LONGEST_DAYS))
    for model in Result.kinds():
        owner = "version__forecast" if hasattr(model, "version") else "car_line"
        finished = model.objects.filter(run__status=Status.DONE).order_by("pk")
        kept = set(dict(finished.values_list(owner, "pk")).values())
        old = model.objects.filter(run__finished_at__lt=before).exclude(run__status__in=ACTIVE)
        yield from (each for each in old.order_by("pk") if each.pk not in kept)


def prune_results(days: float) -> int:
    """Delete the old results, and say how many there were."""
    old = list(old_results(days))
    for result in old:
        with short_turn():
            result.delete()
    return len(old)

"""Deleting runs. One may have millions of rows, so it is hidden, then removed in short turns."""

import math
import threading
import time
from collections.abc import Iterator

from django.db import transaction

from solver.models import Iteration, Job, RangeRow, Run, RunSlice
from solver.runs import cancel
from storage.rows import delete_in_turns

AT_ONCE_SECONDS = 1.0  # whatever a request leaves, the supervisor's housekeeping removes

_purging = threading.local()


def discard(run_id: int) -> None:
    """Stop the run, and remove it after the commit. Its record in a car line is already gone."""
    if Run.objects.filter(pk=run_id).update(discarded=True):
        cancel(Run.objects.only("status").get(pk=run_id))
        give_up = time.monotonic() + AT_ONCE_SECONDS
        transaction.on_commit(lambda: purge(give_up), robust=True)


def purge(until: float = math.inf) -> None:
    """Remove discarded runs, until none is left or the monotonic clock reaches `until`."""
    if getattr(_purging, "now", False):  # the studies of a range run are discarded on the way
        return
    _purging.now = True
    try:
        turns = _turns()
        while time.monotonic() < until and next(turns, None):
            pass
    finally:
        _purging.now = False


def _turns() -> Iterator[int]:
    while run := Run.objects.filter(discarded=True).values_list("pk", flat=True).first():
        yield from delete_in_turns(Iteration.objects.filter(slice__run=run), 10_000)
        yield from delete_in_turns(Job.objects.filter(run=run), 5_000)
        yield from delete_in_turns(RangeRow.objects.filter(run=run), 1_000)
        yield from delete_in_turns(RunSlice.objects.filter(run=run), 250)
        yield from delete_in_turns(Run.objects.filter(pk=run), 1)

"""Copying what an earlier run found for the same problem. `solver.reuse` chose that run."""

from collections.abc import Iterator
from typing import Any

from solver.engine.results import SETTLED
from solver.jobs import SliceProblem
from solver.models import Iteration, RangeRow, RunSlice

_OWN_COLUMNS = {"id", "run_id", "position", "market", "period", "volume", "assumptions"}
_OWN_COLUMNS |= {"given_data", "fingerprint", "earlier_id", "reused"}


def earlier_slice(row: RunSlice) -> RunSlice | None:
    """None too if it has been deleted since the run started."""
    same = RunSlice.objects.filter(pk=row.earlier_id or 0, fingerprint=row.fingerprint)
    return same.filter(run__discarded=False).defer(None).select_related("run__snapshot").first()


def result_columns(earlier: RunSlice) -> dict[str, Any]:
    names = {each.attname for each in RunSlice._meta.concrete_fields} - _OWN_COLUMNS
    return {name: getattr(earlier, name) for name in names}


def copied_iterations(earlier: RunSlice, row: RunSlice) -> list[Iteration]:
    steps = earlier.iterations.values("iteration", "seconds", "lower", "upper")
    return [Iteration(slice_id=row.pk, **each) for each in steps]


def untouched_rows(
    earlier: RunSlice, was: SliceProblem, now: SliceProblem
) -> Iterator[tuple[int, RangeRow]]:
    """Each finished row whose part or group has the same lines now, with its new position."""
    positions = {(False, part.name): at for at, part in enumerate(now.bom)}
    positions |= {(True, each.name): at for at, each in enumerate(now.groups, len(now.bom))}
    same_lists = was.bom is now.bom and was.groups == now.groups
    watched = [part.watched for part in now.bom] + [group.watched for group in now.groups]
    done = {"finished": True, "closed": True, "estimated": True, "basis__in": SETTLED, "error": ""}
    rows = RangeRow.objects.filter(slice=earlier, **done)
    if rows.exclude(estimate=None).exists():  # then a row without one has lost it to a fault
        rows = rows.exclude(estimate=None)
    for row in rows:
        at = positions.get((row.is_group, row.name))
        if at is None or (watched[at] and not row.drivers_data):
            continue
        if same_lists or _lines(was, row.position) == _lines(now, at):
            yield at, row


def _lines(problem: SliceProblem, position: int) -> list[Any]:
    return [(line.formula, line.quantity) for line in problem.subject(position).conditions]

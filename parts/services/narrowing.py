"""The narrowing dialogue: study a part, add one of the rates it suggests, study it again.

A study ranges over the very lines behind the range that was shown, which are the repaired ones if
the forecast needed repair. An added rate lies within what those lines allow, so nothing is
repaired a second time, and a range can only narrow.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from django.db import transaction

from forecasting.services import add_joint_rate, load_slice, revise_version
from solver import runs
from solver.engine import Formula, InputError, Mix, PartRange, Slice
from solver.jobs import SliceProblem
from solver.jobs.results import OVER_A_REPAIR
from solver.models import RangeRow, RunSlice, Status
from web.numbers import percent

from ..models import NarrowingStep, PartStudy, RangeRun
from .results import study_detail
from .snapshots import part_of

STUDY_SECONDS = 120.0
SHOWN_PRECISION = 5e-5  # allowed rates are shown to 0.01%, and typing what is shown must work


def current_study(row: RangeRow) -> PartStudy | None:
    """The row's study under all the rates added to its slice so far."""
    return row.studies.filter(step=row.slice.narrowing_steps.last()).select_related("run").last()


def start_study(range_run: RangeRun, row: RangeRow, user: Any) -> PartStudy:
    """Find the row's evidence and suggestions, unless that is done or under way."""
    if study := _standing_study(row):
        return study
    with _locked(range_run, row):
        mix = row.slice.result.mix if row.slice.result else None
        return _standing_study(row) or _start_study(row, user, mix)


def narrow(
    range_run: RangeRun, row: RangeRow, formula: Formula, rate: float, user: Any
) -> NarrowingStep:
    """Add a suggested rate to a new forecast version, and solve the row again."""
    with _locked(range_run, row):
        return _narrow(range_run, row, formula, rate, user)


def _narrow(
    range_run: RangeRun, row: RangeRow, formula: Formula, rate: float, user: Any
) -> NarrowingStep:
    if range_run.rules_changed:
        raise InputError("The rules have changed since this run. Find the ranges again first.")
    study = current_study(row)
    solved = study.run.slices.get() if study else None
    detail = study_detail(row, solved) if solved else None
    suggestions = detail.suggestions if detail else ()
    allowed = next((each.allowed for each in suggestions if each.formula == formula), None)
    if not solved or not allowed:
        raise InputError("That rate is no longer on the list. Choose from the list as it is now.")
    rate = _within(allowed, rate, formula)
    note = f"Set {formula} to {100 * rate:.6g}% to narrow {row.name}"
    if row.basis in OVER_A_REPAIR and not row.slice.narrowing_steps.exists():
        note += ", on the repaired forecast"
    range_run.narrowed_version = version = add_joint_rate(
        range_run.working_version,
        row.slice.position,
        formula,
        rate,
        user,
        lines=_as_ranged(solved).lines,
        note=note,
    )
    range_run.save(update_fields=["narrowed_version"])
    step = range_run.steps.create(
        slice=row.slice, part=row.name, formula=str(formula), rate=rate, version=version
    )
    _start_study(row, user, solved.result.mix if solved.result else None)
    return step


@transaction.atomic
def undo_step(step: NarrowingStep, user: Any) -> None:
    """Take back a slice's last step. Versions never change, so one more restores the slice."""
    range_run = step.range_run
    _lock(range_run)
    steps = list(step.slice.narrowing_steps.all())
    if steps[-1:] != [step]:
        raise InputError("Only the last step can be undone.")
    position = step.slice.position
    before = load_slice(steps[-2].version if steps[:-1] else range_run.version, position)
    range_run.narrowed_version = revise_version(
        range_run.working_version, {position: before}, user, f"Took back {step}"
    )
    range_run.save(update_fields=["narrowed_version"])
    step.delete()


def _standing_study(row: RangeRow) -> PartStudy | None:
    study = current_study(row)
    return study if study and (study.run.active or study.run.status == Status.DONE) else None


@contextmanager
def _locked(range_run: RangeRun, row: RangeRow) -> Iterator[None]:
    """Large rules take seconds to unpack and to pack again. Most of that is done beforehand."""
    for rule in row.run.snapshot.rules.rules:
        str(rule.formula)  # a formula keeps its text
    with transaction.atomic():
        _lock(range_run)
        yield


def _lock(range_run: RangeRun) -> None:
    range_run.car_line.lock()
    range_run.refresh_from_db(fields=["narrowed_version"])


def _start_study(row: RangeRow, user: Any, warm_start: Mix | None) -> PartStudy:
    if row.error:
        raise InputError(f"{row.name} has no range to study: {row.error}")
    step = row.slice.narrowing_steps.last()
    ranged = _as_ranged(row.slice)
    if step:
        ranged = replace(ranged, lines=load_slice(step.version, row.slice.position).lines)
    run = runs.start_part_detail(
        row.run.snapshot.rules,
        ranged,
        part_of(row),
        replace(row.run.settings, time_limit=STUDY_SECONDS),
        warm_start=warm_start,
        history=row.run.snapshot.history,
        user=user,
    )
    return row.studies.create(step=step, run=run)


def _as_ranged(solved: RunSlice) -> Slice:
    check = solved.result if solved.basis in OVER_A_REPAIR else None
    return replace(solved.given, lines=SliceProblem(solved.given).as_ranged(check))


def _within(allowed: PartRange, rate: float, formula: Formula) -> float:
    if not allowed.min - SHOWN_PRECISION <= rate <= allowed.max + SHOWN_PRECISION:
        claim = "allows" if allowed.exact else "is known to allow"
        raise InputError(
            f"The forecast {claim} {formula} only from {percent(allowed.min, 2)} "
            f"to {percent(allowed.max, 2)}."
        )
    return min(max(rate, allowed.min, 0.0), allowed.max, 1.0)

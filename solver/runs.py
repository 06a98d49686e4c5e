"""Starting and cancelling runs. Pages and the API call these, and check access first."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from django.conf import settings as django_settings
from django.db import transaction
from django.db.models import QuerySet
from django.db.models.signals import pre_delete
from django.dispatch import receiver
from django.utils import timezone

from solver.engine import Formula, Group, InputError, Mix, Orders, Part, RuleSet, Settings, Slice
from solver.engine.serialization import to_plain
from solver.jobs.planning import require_volumes
from solver.jobs.problem import SliceProblem, require_answerable
from solver.kinds import TASKS, first_task
from solver.models import Job, Kind, Run, RunSlice, Snapshot, Status
from solver.models.run import ACTIVE
from solver.packing import pack
from solver.queue import call_workers
from solver.reuse import earlier_slices, fingerprints
from storage.rows import NewRows

_DEFAULTS = Settings()


def start_check(
    rules: RuleSet,
    slices: Sequence[Slice],
    settings: Settings = _DEFAULTS,
    *,
    user: Any = None,
    earlier: QuerySet[Any] | None = None,
) -> Run:
    """Check and repair every slice, then explain those that fail. The time limit is per slice.

    What one of the `earlier` runs has finished for the same problem is copied, not solved again.
    """
    return _start(Run(kind=Kind.CHECK, created_by=user), settings, slices, earlier, rules=rules)


def start_ranges(
    rules: RuleSet,
    slices: Sequence[Slice],
    parts: Sequence[Part],
    groups: Sequence[Group] = (),
    settings: Settings = _DEFAULTS,
    *,
    practice: bool = False,
    history: tuple[Orders, ...] = (),
    earlier: QuerySet[Any] | None = None,
    user: Any = None,
) -> Run:
    """The range of every part and group in every slice. The time limit is for the whole run."""
    if not parts:
        raise InputError("There are no parts to find ranges for.")
    rows = len(parts) + len(groups)
    run = Run(kind=Kind.RANGES, created_by=user, rows_per_slice=rows, with_practice=practice)
    return _start(
        run,
        settings,
        slices,
        earlier,
        rules=rules,
        parts=tuple(parts),
        groups=tuple(groups),
        history=history or None,
    )


def start_audit(
    rules: RuleSet, parts: Sequence[Part] = (), settings: Settings = _DEFAULTS, *, user: Any = None
) -> Run:
    return _start(
        Run(kind=Kind.AUDIT, created_by=user), settings, (), rules=rules, parts=tuple(parts)
    )


def start_allowed_range(
    rules: RuleSet,
    slice: Slice,
    formula: Formula,
    settings: Settings = _DEFAULTS,
    *,
    user: Any = None,
) -> Run:
    """The rates that the rest of the forecast allows an option or a formula."""
    rules.require(formula.options, "The formula")
    run = Run(kind=Kind.ALLOWED, created_by=user)
    return _start(run, settings, [slice], rules=rules, formula=formula)


def start_part_detail(
    rules: RuleSet,
    slice: Slice,
    part: Part,
    settings: Settings = _DEFAULTS,
    *,
    warm_start: Mix | None = None,
    history: tuple[Orders, ...] = (),
    user: Any = None,
) -> Run:
    """One part's range with its evidence, and the rates worth finding out to narrow it."""
    run = Run(kind=Kind.PART, created_by=user)
    return _start(
        run,
        settings,
        [slice],
        rules=rules,
        parts=(part,),
        warm_start=warm_start,
        history=history or None,
    )


def start_orders(
    rules: RuleSet,
    slices: Sequence[Slice],
    parts: Sequence[Part] = (),
    settings: Settings = _DEFAULTS,
    *,
    history: tuple[Orders, ...] = (),
    seed: int = 0,
    user: Any = None,
) -> Run:
    """Whole cars for the volume of every slice. The time limit is per slice."""
    require_volumes(slices)
    inputs: dict[str, Any] = {"parts": tuple(parts), "history": history or None, "seed": seed}
    return _start(Run(kind=Kind.ORDERS, created_by=user), settings, slices, rules=rules, **inputs)


def start_actuals(
    rules: RuleSet,
    pairs: Sequence[tuple[Slice, Orders]],
    parts: Sequence[Part] = (),
    settings: Settings = _DEFAULTS,
    *,
    history: tuple[Orders, ...] = (),
    user: Any = None,
) -> Run:
    """Each slice against the orders that came. The time limit is per slice."""
    slices, actuals = zip(*pairs, strict=True)
    inputs: dict[str, Any] = {"parts": tuple(parts), "history": history or None, "actuals": actuals}
    return _start(Run(kind=Kind.ACTUALS, created_by=user), settings, slices, rules=rules, **inputs)


def cancel(run: Run) -> bool:
    """Stop the run and keep what it has finished. False if it had already ended."""
    with transaction.atomic():
        cancelled = Run.objects.filter(pk=run.pk, status__in=ACTIVE).update(
            status=Status.CANCELLED, finished_at=timezone.now()
        )
        if cancelled:
            run.jobs.filter(status__in=ACTIVE).update(status=Status.CANCELLED)
            run.slices.filter(status__in=ACTIVE).update(status=Status.CANCELLED)
            run.slices.filter(explanation__in=ACTIVE).update(explanation=Status.CANCELLED)
    run.refresh_from_db()
    return bool(cancelled)


@receiver(pre_delete, sender=Run)
def _cancel_before_deleting(instance: Run, **details: Any) -> None:
    """Otherwise a worker could add rows between the deletion of the old ones and of the run."""
    if instance.active:
        Run.objects.filter(pk=instance.pk).update(status=Status.CANCELLED)
        instance.jobs.update(status=Status.CANCELLED)


def _start(
    run: Run,
    settings: Settings,
    slices: Sequence[Slice],
    earlier: QuerySet[Any] | None = None,
    **problem: Any,
) -> Run:
    if not slices and run.kind != Kind.AUDIT:
        raise InputError("The forecast is empty: it has no rates.")
    rules = problem["rules"]
    require_answerable(slices, rules, problem.get("parts", ()), problem.get("groups", ()))
    if settings.time_limit is None:
        settings = replace(settings, time_limit=django_settings.RUN_TIME_LIMIT)
    if run.kind != Kind.CHECK:
        settings = replace(settings, space="hull")
    run.settings_data = to_plain(settings)
    # Packed before the transaction's first statement, which on SQLite locks out other writers.
    columns = {f"{name}_data": pack(value) for name, value in problem.items() if value is not None}
    reusable = run.kind in (Kind.CHECK, Kind.RANGES)
    prints = fingerprints(run, rules, columns, slices) if reusable else [""] * len(slices)
    rows = NewRows(
        RunSlice,
        (
            {
                "position": position,
                "market": each.market or "",
                "period": each.period or "",
                "volume": each.volume,
                "assumptions": "\n".join(SliceProblem(each, rules).assumptions),
                "given_data": pack(each),
                "fingerprint": prints[position],
            }
            for position, each in enumerate(slices)
        ),
    )
    task = first_task(run.kind)
    jobs = NewRows(Job, [{"task": task}] * max(1, len(rows)))
    solved = {} if earlier is None else earlier_slices(run.kind, earlier, prints)
    with transaction.atomic():
        run.created_at = timezone.now()
        run.save()
        Snapshot.objects.create(run=run, **columns)
        rows.write(run_id=run.pk, earlier_id=[solved.get(each) for each in prints])
        slice_ids = {"slice_id": list(run.slices.values_list("pk", flat=True))} if rows else {}
        jobs.write(run_id=run.pk, **slice_ids)
        call_workers({TASKS[task].queue: len(jobs)})
    return run

"""What an import would do, as plain data that a page can show again without reading the files."""

import hashlib
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from forecasting.reports.effect import Effect
from forecasting.services import diffs
from forecasting.services.effects import rule_effect
from sheets import Decision, FileError, Problem
from sheets.report import listed
from solver.engine import InputError
from solver.jobs.effect import Model

from .importing import Imported, Plan

Preview = dict[str, Any]

_MOST_KEPT_SHOWN = 200


def preview_of(plan: Plan) -> Preview:
    """Two previews have the same `digest` only if they would make the same changes."""
    target = plan.forecast.pk if plan.forecast else None
    kept = [
        {"name": name, "before": before, "after": after}
        for name, (before, after) in plan.steering.kept.items()
    ]
    return {
        "decisions": [asdict(each) for each in plan.bundle.decisions],
        "tables": [changes.table(title) for title, changes in plan.changes.items()],
        "has_forecast": plan.bundle.slices is not None,
        "forecast_name": plan.forecast_name,
        "slices": len(plan.bundle.slices or ()),
        "kept": kept[:_MOST_KEPT_SHOWN],
        "kept_count": len(kept),
        "cautions": [*_removals(plan), *_steering_cautions(plan), *_mixed_slices(plan)],
        "digest": hashlib.sha256(repr((target, plan.changes)).encode()).hexdigest(),
    }


def effect_of(plan: Plan) -> Effect | None:
    """What the files' rules would do to the car line. None if they change no stored rules."""
    stored, bundle = plan.stored, plan.bundle
    tables = (diffs.OPTIONS, diffs.FAMILIES, diffs.RULES, diffs.FORCED)
    if not (plan.car_line and stored.rules.options and any(map(plan.changes.get, tables))):
        return None
    before = Model(stored.rules, stored.forced)
    after = Model(bundle.rules or stored.rules, plan.forced_after)
    replaced = set()
    if plan.forecast and bundle.slices is not None:
        differing = diffs.diff_slices(stored.slices, bundle.slices)
        replaced = {(plan.forecast.pk, each.label) for each in differing if each.lines}
    parts = stored.parts if bundle.parts is None else bundle.parts
    return rule_effect(plan.car_line, before, after, parts, replaced)


def preview_with_effect(plan: Plan, wanted: bool) -> Preview:
    return preview_of(plan) | {"effect": effect_of(plan) if wanted else None}


def preview_of_refusal(error: FileError | InputError) -> Preview:
    if not isinstance(error, FileError):
        return {"refusal": str(error)}
    return {
        "decisions": [asdict(each) for each in error.decisions],
        "problems": [asdict(each) for each in error.problems],
        "total": error.total,
    }


def refusal_in(preview: Preview) -> FileError | InputError | None:
    """The error that a preview was made from, if it was."""
    if "problems" in preview:
        problems = (Problem(**each) for each in preview["problems"])
        return FileError(problems, (Decision(**e) for e in preview["decisions"]), preview["total"])
    return InputError(preview["refusal"]) if "refusal" in preview else None


def ids_of(imported: Imported) -> dict[str, int]:
    version = imported.version
    made = {"forecast": version.forecast_id, "version": version.pk} if version else {}
    return {"car_line": imported.car_line.pk, **made}


def _removals(plan: Plan) -> Iterator[str]:
    for title, changes in plan.changes.items():
        if changes.removed:
            names = listed(each.name for each in changes.removed)
            in_version = title in (diffs.LINES, diffs.VOLUMES)
            fate = (
                "The new version will be without them" if in_version else "Importing removes them"
            )
            yield f"The files leave out some {title.lower()}: {names}. {fate}."
    rules, car_line = plan.bundle.rules, plan.car_line
    if rules and car_line and plan.changes[diffs.OPTIONS].removed and car_line.forecasts.exists():
        yield "A forecast with rates for a removed option must be edited before its next check."


def _steering_cautions(plan: Plan) -> Iterator[str]:
    if lost := plan.steering.lost:
        why = (
            " The new rate lies outside the interval, the option or the source is gone, "
            "or the files give it as a rate within a group."
            if plan.keep.steering
            else ""
        )
        yield f"A lock, weight, interval or joint rate is dropped from {listed(lost)}.{why}"
    if moved := plan.steering.moved_locks:
        yield f"These lines stay locked, but at the rate that the files give: {listed(moved)}."


def _mixed_slices(plan: Plan) -> Iterator[str]:
    slices = plan.bundle.slices or ()
    for label in ("market", "period") if plan.keep.other_slices and plan.stored.slices else ():
        if len({bool(getattr(each, label)) for each in slices}) > 1:
            yield (
                f"The new version would hold slices with a {label} and slices without one, which "
                "may count the same cars twice. To avoid that, replace the whole forecast."
            )

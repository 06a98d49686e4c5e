"""What an import would do, as plain data that a page can show again without reading the files."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from itertools import takewhile
from operator import eq
from typing import Any

from forecasting.models import slice_label
from forecasting.services import diff_rule_sets, diff_texts
from forecasting.services.diffs import Changes, Difference
from parts.services import diff_groups, diff_parts
from sheets import FileError
from sheets.report import listed
from solver.engine import ForecastLine, Slice

from .importing import Plan

Preview = dict[str, Any]

_ROWS_KEPT = 3000  # per table
_HALF_TEXT = 80  # characters kept at each end of a long text


def preview_of(plan: Plan) -> Preview:
    """Two previews have the same `digest` only if they would make the same changes."""
    tables = list(changes_of(plan))
    target = plan.forecast.pk if plan.forecast else None
    return {
        "decisions": [asdict(each) for each in plan.bundle.decisions],
        "tables": [_table(title, changes) for title, changes in tables],
        "has_forecast": plan.bundle.slices is not None,
        "slices": len(plan.bundle.slices or ()),
        "cautions": list(_cautions(plan, dict(tables))),
        "digest": hashlib.sha256(repr((target, tables)).encode()).hexdigest(),
    }


def preview_of_refusal(error: FileError) -> Preview:
    return {
        "decisions": [asdict(each) for each in error.decisions],
        "problems": [asdict(each) for each in error.problems],
        "total": error.total,
    }


def changes_of(plan: Plan) -> Iterator[tuple[str, Changes]]:
    """Each table that the files hold, with how it differs from the stored one."""
    stored, bundle = plan.stored, plan.bundle
    forced = stored.forced | plan.forced
    if bundle.rules is not None:
        diff = diff_rule_sets(stored.rules, bundle.rules)
        yield from (("Options", diff.options), ("Families", diff.families), ("Rules", diff.rules))
        forced = {
            market: {code: on for code, on in each.items() if code in bundle.rules.index}
            for market, each in forced.items()
        }
    if bundle.slices is not None:
        yield "Forecast lines", diff_texts(_lines(stored.slices), _lines(bundle.slices))
        if _volumes(stored.slices) or _volumes(bundle.slices):
            yield "Volumes", diff_texts(_volumes(stored.slices), _volumes(bundle.slices))
    if forced != stored.forced:
        yield "Forced options", diff_texts(_forced(stored.forced), _forced(forced))
    if bundle.parts is not None:
        yield "Parts", diff_parts(stored.parts, bundle.parts)
    if bundle.groups is not None and (bundle.groups or stored.groups):
        yield "Groups", diff_groups(stored.groups, bundle.groups)


def _table(title: str, changes: Changes) -> dict[str, Any]:
    kinds = {"removed": changes.removed, "changed": changes.changed, "added": changes.added}
    differing = [(kind, each) for kind, differences in kinds.items() for each in differences]
    return {
        "title": title,
        "count": len(changes.added) + len(changes.changed) + changes.unchanged,
        **{kind: len(differences) for kind, differences in kinds.items()},
        "left_out": max(0, len(differing) - _ROWS_KEPT),
        "rows": [_row(kind, each) for kind, each in differing[:_ROWS_KEPT]],
    }


def _row(kind: str, difference: Difference) -> dict[str, str]:
    texts = {"before": difference.before or "", "after": difference.after or ""}
    # Two long formulas are shown from where they part, or they would look the same.
    same = takewhile(bool, map(eq, texts["before"], texts["after"]))
    start = sum(same) - _HALF_TEXT // 2
    long = max(map(len, texts.values())) > 2 * _HALF_TEXT
    for side, text in texts.items():
        if long and start > 0:
            text = f"…{text[start:]}"
        if len(text) > 2 * _HALF_TEXT:
            text = f"{text[:_HALF_TEXT]} … {text[-_HALF_TEXT:]}"
        texts[side] = text
    return {"kind": kind, "name": difference.name, **texts}


def _cautions(plan: Plan, tables: Mapping[str, Changes]) -> Iterator[str]:
    for title, changes in tables.items():
        if changes.removed:
            names = listed(each.name for each in changes.removed)
            in_version = title in ("Forecast lines", "Volumes")
            fate = (
                "The new version will be without them" if in_version else "Importing removes them"
            )
            yield f"The files leave out some {title.lower()}: {names}. {fate}."
    rules, car_line = plan.bundle.rules, plan.car_line
    if rules and car_line and tables["Options"].removed and car_line.forecasts.exists():
        yield "A forecast with rates for a removed option must be edited before its next check."


def _lines(slices: Sequence[Slice]) -> dict[str, str]:
    return {
        " · ".join(filter(None, (each.market, each.period, line.label, line.source))): _line(line)
        for each in slices
        for line in each.lines
    }


def _line(line: ForecastLine) -> str:
    def percent(rate: float) -> str:
        return f"{rate * 100:.6g}%"

    low, high = line.interval
    facts = [
        line.rate is not None and percent(line.rate),
        (line.rate is None or low < high) and f"from {percent(low)} to {percent(high)}",
        line.weight != 1 and f"weight {line.weight:g}",
        line.locked and "locked",
    ]
    return ", ".join(fact for fact in facts if fact)


def _volumes(slices: Sequence[Slice]) -> dict[str, str]:
    return {
        slice_label(each.market, each.period): f"{each.volume:,.12g} cars"
        for each in slices
        if each.volume is not None
    }


def _forced(forced: Mapping[str, Mapping[str, bool]]) -> dict[str, str]:
    return {
        " · ".join(filter(None, (market, code))): "always on" if on else "always off"
        for market, each in forced.items()
        for code, on in each.items()
    }

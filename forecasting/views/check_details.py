"""All that a check found about one slice, arranged for its page."""

from typing import Any

import numpy as np
from django.http import HttpRequest
from django.urls import reverse
from django.utils.http import urlencode

from solver.charts import check_chart
from solver.engine import Conflict, Mix, RuleSet
from solver.engine.results import EXACT
from solver.models import RunSlice
from web.listing import Listing

from ..models import Check, slice_label
from ..reports import changes, shortfall_sentence, verdict_sentence
from ..reports.repairs import (
    REPAIR_AIMS,
    VISIBLE_MOVE,
    culprit_sentence,
    offers_json,
    zeros_sentence,
)
from ..services import checked_slice, has_repair, offered_slice
from .common import ReasonFinder, snapshot_rules
from .heat_map import is_exact
from .standings import OUTCOMES, outcome

MOST_LINKED_LINES = 40  # keeps the link to the grid within what servers accept
_MEASURES = {
    "nearest": "The root of the summed squares of the weighted changes",
    "proportional": "The root of the summed squares of the weighted changes, each over its rate",
    "targeted": "The sum of the weighted changes, each as a share of all cars",
}


def slice_details(request: HttpRequest, check: Check, row: RunSlice) -> dict[str, Any]:
    rules = snapshot_rules(check.run)
    view = {name: request.GET.get(name, "") for name in ("by", "scale", "unit")}
    figure = check_chart(
        row, by=view["by"], log=view["scale"] == "log", normalised=view["unit"] == "normalised"
    )
    grid = reverse("forecasting:edit_version", args=[check.car_line_id, check.version_id])
    details = {
        "row": row,
        "label": slice_label(row.market, row.period),
        "result": row.result,
        "words": OUTCOMES[outcome(row)][0],
        "sentence": verdict_sentence(checked_slice(row), check.run.settings),
        "exact": is_exact(row),
        "measure": _MEASURES[check.run.settings.repair],
        "has_repair": has_repair(row),
        "grid_url": f"{grid}?slice={row.position}",
        "view": view,
        "figure": figure if figure["data"][0]["x"] else None,
        "sources": len({line.source for line in row.given.lines}),
    }
    if row.verdict == "inconsistent":
        details |= _offers(row)
    if row.conflicts:
        reasons = ReasonFinder(row.given.rules(rules))
        details["conflicts"] = [_conflict(each, row, reasons) for each in row.conflicts]
    if row.shortfall:
        unused = [
            {"label": label, "share": share, "units": share * row.volume if row.volume else None}
            for label, share in sorted(row.shortfall.unused.items(), key=lambda pair: -pair[1])
            if share > EXACT
        ]
        details["cost"] = shortfall_sentence(row.shortfall, row.volume)
        details["unused"] = Listing(request, unused, per_page=8, prefix="stock_")
    if row.result and row.result.mix is not None:
        details |= _changes(request, rules, row) | _mix(request, row.result.mix, row.volume)
    return details


def _offers(row: RunSlice) -> dict[str, Any]:
    offers = [
        {
            **shown,
            "aim": REPAIR_AIMS[shown["repair"]],
            "caveat": zeros_sentence(row.lines, each.result),
        }
        for shown, each in zip(offers_json(offered_slice(row)), row.offers, strict=True)
    ]
    culprits = [each for offer in row.offers for each in offer.result.culprits]
    is_said = row.result and row.result.culprits
    return {
        "offers": offers,
        "is_offering": row.offering,
        "culprit": "" if is_said else culprit_sentence(culprits),
    }


def _conflict(conflict: Conflict, row: RunSlice, reasons: ReasonFinder) -> dict[str, Any]:
    lines = {line.label: line for line in row.lines}
    linked = conflict.lines if len(conflict.lines) <= MOST_LINKED_LINES else ()
    return {
        "conflict": conflict,
        "lines": [lines[label] for label in conflict.lines],
        "reasons": reasons(conflict.rules, conflict.families),
        "query": urlencode({"line": linked}, doseq=True),
    }


def _changes(request: HttpRequest, rules: RuleSet, row: RunSlice) -> dict[str, Any]:
    found = changes(rules, checked_slice(row))
    moved = [each for each in found if abs(each.change) >= VISIBLE_MOVE]
    table = Listing(
        request,
        found,
        search=["label", "family", "description"],
        sorts={name: name for name in ("label", "family", "before", "after", "change")},
        per_page=15,
    )
    return {"changes": table, "moved": len(moved), "biggest": moved[0] if moved else None}


def _mix(request: HttpRequest, mix: Mix, volume: float | None) -> dict[str, Any]:
    """Options that every car of the mix has are listed once, not on each car."""
    common = mix.cars.all(axis=0)
    words = request.GET.get("mix_q", "").casefold().split()[:8]
    codes = [code.casefold() for code in mix.options]
    wanted = np.ones(len(mix), bool)
    for word in words:
        named = [code == word for code in codes]
        named = named if any(named) else [word in code for code in codes]
        wanted &= mix.cars[:, named].any(axis=1)
    table = Listing(request, np.flatnonzero(wanted).tolist(), per_page=10, prefix="mix_")
    cars = [
        {
            "number": at + 1,
            "share": mix.shares[at],
            "units": mix.shares[at] * volume if volume else None,
            "options": [mix.options[each] for each in np.flatnonzero(mix.cars[at] & ~common)],
        }
        for at in table
    ]
    return {
        "mix": table,
        "cars": cars,
        "car_count": len(mix),
        "found_share": mix.shares[wanted].sum(),
        "common": [mix.options[each] for each in np.flatnonzero(common)],
    }

"""The editing grid. The page's script draws it from JSON, and sends back only what was typed."""

from typing import Any

import msgspec
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render

from solver.engine import ForecastLine, Formula, InputError, RuleSet
from solver.models import RunSlice
from web.requests import user_of

from ..access import EDITOR, member_required
from ..models import CarLine, ForecastVersion
from ..services import (
    ClashError,
    LineEdit,
    LineEditError,
    edit_lines,
    last_settings,
    load_options,
    load_slice,
    start_check,
)
from ..services.merging import position_of
from .common import announce, merge_asked, showing_refusal, slice_context, version_of


@member_required(EDITOR)
def edit(request: HttpRequest, car_line: CarLine, version_id: int) -> HttpResponse:
    version = version_of(car_line, version_id)
    context = slice_context(request, version)
    position = context["slice"].position
    given = load_slice(version, position)
    sources = list(dict.fromkeys(line.source for line in given.lines)) or [""]
    source = request.GET["source"] if request.GET.get("source") in sources else sources[0]
    if request.method == "POST":
        return _save(request, version, position, source)
    lines = [line for line in given.lines if line.source == source]
    repair = _latest_repair(version, position)
    context |= {
        "car_line": car_line,
        "latest": version.forecast.latest,
        "sources": sources,
        "source": source,
        "has_repair": bool(repair),
        "tolerance": last_settings(version.forecast).tolerance,
        "focus": request.GET.getlist("line"),
        "groups": _groups(load_options(car_line), lines, given.forced, repair),
    }
    return render(request, "forecasting/grid.html", context)


def _save(
    request: HttpRequest, version: ForecastVersion, position: int, source: str
) -> JsonResponse:
    """Answers with the page to go to, or with what to mend. The grid keeps what was typed."""
    user, note = user_of(request), request.POST.get("note", "")
    place, latest = version.slices.get(position=position), version.forecast.latest
    try:
        edits = msgspec.json.decode(request.POST.get("edits", ""), type=list[LineEdit])
        merge = merge_asked(request)
        saved = edit_lines(version, position, edits, user, source=source, note=note, merge=merge)
    except ClashError as error:
        asked = f"Nothing was saved yet. {error} Whose should count there?"
        return JsonResponse({"error": asked, "clashes": error.clashes, "seen": error.latest.pk})
    except LineEditError as error:
        return JsonResponse({"error": "Nothing was saved.", "lines": error.problems})
    except (InputError, msgspec.DecodeError) as error:
        return JsonResponse({"error": f"Nothing was saved. {error}", "lines": {}})
    if saved not in (version, latest):
        announce(request, saved, version)
    position = position_of(saved, place.market, place.period)
    if request.POST.get("then") == "check":
        with showing_refusal(request):
            check = start_check(saved, user, last_settings(saved.forecast), reuse=True)
            return JsonResponse({"next": check.slice_url(position)})
    return JsonResponse({"next": f"{saved.get_absolute_url()}?slice={position}"})


def _latest_repair(version: ForecastVersion, position: int) -> dict[Formula, float]:
    check = version.checks.filter(rules_revision=version.car_line.rules_revision).first()
    row = RunSlice.objects.filter(run=check.run_id, position=position).first() if check else None
    if not row or not row.repaired or not row.result:
        return {}
    return {line.formula: rate for line, rate in zip(row.lines, row.result.rates, strict=False)}


def _groups(
    known: RuleSet, lines: list[ForecastLine], forced: dict[str, bool], repair: dict[Formula, float]
) -> list[dict[str, Any]]:
    by_formula = {line.formula: line for line in lines}

    def row(formula: Formula) -> dict[str, Any]:
        line, code = by_formula.get(formula), formula.code or ""
        cells = {name: getattr(line, name, None) for name in ("rate", "low", "high", "weight")}
        return cells | {
            "formula": str(formula),
            "label": code or str(formula),
            "description": known.descriptions.get(code, ""),
            "locked": bool(line and line.locked),
            "forced": forced.get(code),
            "repair": repair.get(formula),
        }

    def group(name: str, kind: str, formulas: Any) -> dict[str, Any]:
        return {"name": name, "kind": kind, "rows": [row(each) for each in formulas]}

    in_family = {code for family in known.families for code in family.options}
    gone = {each for each in by_formula if any(code not in known.index for code in each.options)}
    return [
        group("No longer in the car line", "gone", (each for each in by_formula if each in gone)),
        group("Joint rates", "joint", (f for f in by_formula if not f.code and f not in gone)),
        *(
            group(each.name, "E" if each.exactly_one else "L", map(Formula.option, each.options))
            for each in known.families
        ),
        group(
            "Options without a family",
            "free",
            (Formula.option(code) for code in known.options if code not in in_family),
        ),
    ]

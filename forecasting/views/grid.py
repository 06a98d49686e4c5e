"""The editing grid. The page's script draws it from JSON, and sends back only what was typed."""

from collections.abc import Iterable, Iterator
from typing import Any

import msgspec
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render

from solver.engine import Family, ForecastLine, Formula, InputError, RuleSet
from solver.engine.model.forecast import LineKey, line_label
from solver.models import RunSlice
from web.requests import user_of

from ..access import EDITOR, member_required
from ..extensions import past_rate_sources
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
from ..services.line_edits import key_text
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
    pasts = (each(car_line, given.market or "", lines) for each in past_rate_sources)
    past, past_orders = next(pasts, ({}, 0))
    context |= {
        "past_orders": past_orders,
        "car_line": car_line,
        "latest": version.forecast.latest,
        "sources": sources,
        "source": source,
        "has_repair": bool(repair),
        "tolerance": last_settings(version.forecast).tolerance,
        "focus": request.GET.getlist("line"),
        "groups": _groups(load_options(car_line), lines, given.forced, repair, past),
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


def _latest_repair(version: ForecastVersion, position: int) -> dict[LineKey, float]:
    check = version.checks.filter(rules_revision=version.car_line.rules_revision).first()
    row = RunSlice.objects.filter(run=check.run_id, position=position).first() if check else None
    if not row or not row.repaired or not row.result:
        return {}
    return {line.key: rate for line, rate in zip(row.lines, row.result.rates, strict=False)}


def _groups(
    known: RuleSet,
    lines: list[ForecastLine],
    forced: dict[str, bool],
    repair: dict[LineKey, float],
    past: dict[LineKey, float],
) -> list[dict[str, Any]]:
    by_key = {line.key: line for line in lines}

    def row(key: LineKey) -> dict[str, Any]:
        line, code = by_key.get(key), key[0].code or ""
        cells = {name: getattr(line, name, None) for name in ("rate", "low", "high", "weight")}
        return cells | {
            "formula": key_text(key),
            "label": line_label(*key),
            "description": known.descriptions.get(code, ""),
            "locked": bool(line and line.locked),
            "forced": forced.get(code),
            "repair": repair.get(key),
            "past": past.get(key),
        }

    def group(name: str, kind: str, keys: Iterable[LineKey]) -> dict[str, Any]:
        return {"name": name, "kind": kind, "rows": list(map(row, keys))}

    def of_family(family: Family, within: Formula | None = None) -> dict[str, Any]:
        name = f"{family.name} within {line_label(within)}" if within else family.name
        keys = ((Formula.option(code), within) for code in family.options)
        return group(name, "E" if family.exactly_one else "L", keys)

    def of_cars_with(within: Formula, own: list[ForecastLine]) -> Iterator[dict[str, Any]]:
        """Each family that has a rate there comes whole, as it must add up there too."""
        codes = {line.formula.code for line in own}
        yield from (of_family(each, within) for each in known.families if codes & set(each.options))
        rest = (line.key for line in own if line.formula.code not in in_family)
        yield group(f"Within {line_label(within)}", "within", rest)

    in_family = {code for family in known.families for code in family.options}
    gone = [line.key for line in lines if any(code not in known.index for code in line.options)]
    by_group: dict[Formula | None, list[ForecastLine]] = {}
    for line in lines:
        if line.key not in gone:
            by_group.setdefault(line.within, []).append(line)
    return [
        group("No longer in the car line", "gone", gone),
        group(
            "Joint rates", "joint", (each.key for each in by_group.get(None, ()) if not each.code)
        ),
        *map(of_family, known.families),
        group(
            "Options without a family",
            "free",
            ((Formula.option(code), None) for code in known.options if code not in in_family),
        ),
        *(each for within, own in by_group.items() if within for each in of_cars_with(within, own)),
    ]

"""One version of a forecast: its lines and sources, its volumes, and the rates it allows."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from solver.engine import ForecastLine, RuleSet, Settings, Slice, merge_sources
from solver.engine.results import EXACT
from solver.models import RunSlice
from web.listing import Listing
from web.requests import posted, user_of

from ..access import EDITOR, member_required
from ..forms import FormulaForm, VolumesForm
from ..models import CarLine, RateQuestion
from ..reports import source_spreads
from ..reports.bounds import BASIS_FLAGS, BASIS_SENTENCES
from ..services import (
    ClashError,
    ask_allowed_range,
    edit_volumes,
    load_options,
    load_slice,
    read_formula,
    remembered_repair,
)
from ..services.line_edits import key_text
from .common import announce, family_names, merge_asked, slice_context, version_of
from .stand_ins import stand_in_context
from .standings import standings

_SORTS = {name: name for name in ("label", "family", "rate", "spread")}


@member_required()
def version(request: HttpRequest, car_line: CarLine, version_id: int) -> HttpResponse:
    version = version_of(car_line, version_id)
    context = slice_context(request, version)
    given = load_slice(version, context["slice"].position)
    sources = list(dict.fromkeys(line.source for line in given.lines))
    table = Listing(
        request,
        _line_rows(given, sources, load_options(car_line)),
        search=["label", "family", "description"],
        sorts=_SORTS,
        default="-spread" if len(sources) > 1 else "",
    )
    context |= {
        "car_line": car_line,
        "latest": version.forecast.latest,
        "given": given,
        "sources": sources if len(sources) > 1 else [],
        "table": table,
        "standings": standings(version.checks.all()[:5]),
        **stand_in_context(version, context["slices"]),
    }
    return render(request, "forecasting/version.html", context)


@member_required(EDITOR)
def volumes(request: HttpRequest, car_line: CarLine, version_id: int) -> HttpResponse:
    version = version_of(car_line, version_id)
    slices = list(version.slices.all())
    form = VolumesForm(slices, posted(request))
    latest, clash = version.forecast.latest, None
    if form.is_valid():
        typed = {each.position: form.cleaned_data[str(each.position)] for each in slices}
        with form.showing_refusal():
            try:
                saved = edit_volumes(version, typed, user_of(request), merge_asked(request))
            except ClashError as error:
                clash = error
            else:
                if saved not in (version, latest):
                    announce(request, saved, version)
                return redirect(saved)
    context = {
        "car_line": car_line,
        "version": version,
        "latest": latest,
        "form": form,
        "clash": clash,
        "fields": [(each.market, form[str(each.position)]) for each in slices],
    }
    return render(request, "forecasting/volumes.html", context)


@member_required()
def allowed_range(request: HttpRequest, car_line: CarLine, version_id: int) -> HttpResponse:
    version = version_of(car_line, version_id)
    context = slice_context(request, version)
    position = context["slice"].position
    form = FormulaForm(posted(request), initial={"formula": request.GET.get("formula", "")})
    if form.is_valid():
        with form.showing_refusal("formula"):
            formula = read_formula(car_line, form.cleaned_data["formula"])
            settings = Settings(repair=remembered_repair(version.forecast))
            return redirect(
                ask_allowed_range(version, position, formula, user_of(request), settings)
            )
    questions = car_line.ratequestions.filter(version=version, position=position)
    table = Listing(request, questions.select_related("run"), per_page=20)
    runs = [question.run_id for question in table]
    answers = {row.run_id: row for row in RunSlice.objects.filter(run__in=runs)}
    lines = {
        key_text(line.key): line for line in merge_sources(load_slice(version, position).lines)
    }
    context |= {
        "car_line": car_line,
        "form": form,
        "table": table,
        "rows": [_answer(each, answers[each.run_id], lines.get(each.formula)) for each in table],
        "live": any(question.run.active for question in table),
    }
    return render(request, "forecasting/allowed_range.html", context)


def _line_rows(given: Slice, sources: list[str], known: RuleSet) -> list[dict[str, Any]]:
    families = family_names(known)
    spreads = {each.label: each for each in source_spreads(given)}
    rows = []
    for line in merge_sources(given.lines):
        spread = spreads.get(line.label)
        given_rates = [
            rate
            for each in (spread.by_source.values() if spread else ())
            for rate in (each.interval if each.rate is None else [each.rate])
        ]
        rows.append(
            {
                "line": line,
                "label": line.label,
                "family": families.get(line.label),
                "description": known.descriptions.get(line.label),
                "rate": line.interval[0] if line.rate is None else line.rate,
                "gone": any(code not in known.index for code in line.options),
                "spread": spread.spread if spread else None,
                "least": min(given_rates, default=None),
                "most": max(given_rates, default=None),
                "by_source": [spread.by_source.get(name) for name in sources] if spread else [],
            }
        )
    return rows


def _answer(question: RateQuestion, row: RunSlice, line: ForecastLine | None) -> dict[str, Any]:
    """A forecast rate counts as inside or outside the range only where the bounds prove it."""
    fit, basis = None, row.allowed.range.basis if row.allowed else ""
    if row.allowed and line:
        allowed, (low, high) = row.allowed.range, line.interval
        if allowed.basis == "unfinished_repair":
            fit = None
        elif low > allowed.max_bound + EXACT or high < allowed.min_bound - EXACT:
            fit = "outside"
        elif allowed.basis != "undecided":
            fit = "inside" if low <= allowed.max + EXACT and high >= allowed.min - EXACT else None
    return {
        "question": question,
        "allowed": row.allowed,
        "assumptions": row.assumptions,
        "caveat": basis in BASIS_FLAGS and BASIS_SENTENCES[basis],
        "reached": basis != "undecided",
        "line": line,
        "rate": line and line.rate,
        "fit": fit,
    }

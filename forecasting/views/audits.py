"""The rule audit."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from solver import runs
from solver.engine import Audit, RuleSet
from solver.engine.model.regions import scope_text
from web.listing import Listing
from web.requests import user_of

from ..access import EDITOR, member_required
from ..models import CarLine
from ..reports.positions import PROBLEMS, fitted_text
from ..services import start_audit
from .common import ReasonFinder, showing_refusal, snapshot_rules


@member_required()
def audit(request: HttpRequest, car_line: CarLine, audit_id: int | None = None) -> HttpResponse:
    """The latest audit, or an earlier one. A POST starts another."""
    audits = car_line.audits.select_related("run__created_by")
    shown = audits.first() if audit_id is None else get_object_or_404(audits, pk=audit_id)
    if request.method == "POST":
        with showing_refusal(request):
            start_audit(car_line, user_of(request))
        return redirect("forecasting:audit", car_line.pk)
    context = {"car_line": car_line, "audit": shown, "audits": audits.defer("run__audit_data")[:10]}
    if shown and shown.run.audit:
        context |= _findings(request, shown.run.audit, snapshot_rules(shown.run))
    return render(request, "forecasting/audit.html", context)


@member_required(EDITOR)
@require_POST
def cancel(request: HttpRequest, car_line: CarLine, audit_id: int) -> HttpResponse:
    runs.cancel(get_object_or_404(car_line.audits, pk=audit_id).run)
    return redirect("forecasting:audit", car_line.pk)


@member_required(EDITOR)
@require_POST
def delete(request: HttpRequest, car_line: CarLine, audit_id: int) -> HttpResponse:
    get_object_or_404(car_line.audits, pk=audit_id).delete()
    messages.success(request, "The audit was deleted.")
    return redirect("forecasting:audit", car_line.pk)


def _findings(request: HttpRequest, result: Audit, rules: RuleSet) -> dict[str, Any]:
    reasons = ReasonFinder(rules)
    kinds = {"never": result.never, "dead": result.dead_conditions, "always": result.always}
    chosen = request.GET.get("kind") if request.GET.get("kind") in kinds else ""
    rows = [
        {
            "kind": kind,
            "subject": each.subject,
            "condition": each.condition,
            "description": "" if kind == "dead" else rules.descriptions.get(each.subject, ""),
            "names": ", ".join((*each.rules, *each.families)),
            "reasons": reasons(each.rules, each.families, each.when),
            "when": scope_text(each.when),
        }
        for kind, findings in kinds.items()
        if chosen in ("", kind)
        for each in findings
    ]
    search = ["subject", "condition", "description", "names"]
    positions = [
        vars(each)
        | {
            "words": PROBLEMS[each.problem],
            "fitted": fitted_text(each),
            "when": scope_text(each.when),
        }
        for each in result.positions
    ]
    clash = result.contradiction
    return {
        "result": result,
        "kind": chosen,
        "table": Listing(request, rows, search=search, per_page=25),
        "contradiction": clash and reasons(clash.rules, clash.families, clash.when),
        "positions": Listing(
            request, positions, search=["position", "fitted"], per_page=25, prefix="position_"
        ),
        "editions": Listing(request, list(result.editions), per_page=12, prefix="edition_"),
    }

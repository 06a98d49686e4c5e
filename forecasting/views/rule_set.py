"""Browsing and editing options, families and rules."""

from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from web.listing import Listing
from web.requests import posted, user_of

from .. import services
from ..access import EDITOR, member_required
from ..forms import FamilyForm, OptionForm, RuleForm, ServiceForm, read_codes, validity_initial
from ..models import CarLine, Family, Option, Rule
from ..services.validity import distinct_validities
from .common import harm_to_show, showing_refusal


@member_required()
def options(request: HttpRequest, car_line: CarLine) -> HttpResponse:
    table = Listing(
        request,
        car_line.options.select_related("family"),
        search=["code", "description", "family__name"],
        sorts={"code": "code", "family": "family__name"},
    )
    return render(request, "forecasting/options.html", {"car_line": car_line, "table": table})


@member_required()
def families(request: HttpRequest, car_line: CarLine) -> HttpResponse:
    table = Listing(
        request,
        car_line.families.annotate(size=Count("options")).prefetch_related("options"),
        search=["name", "options__code"],
        sorts={"name": "name", "type": "exactly_one", "size": "size"},
    )
    return render(request, "forecasting/families.html", {"car_line": car_line, "table": table})


@member_required()
def rules(request: HttpRequest, car_line: CarLine) -> HttpResponse:
    """`?name=` leads straight to that rule, for results that know rules only by name."""
    named = car_line.rules.filter(name=request.GET.get("name"))
    if len(named) == 1:
        return redirect("forecasting:rule", car_line.pk, named[0].pk)
    table = Listing(
        request,
        named if named else car_line.rules.all(),
        search=["name", "formula", "description"],
        sorts={"name": "name"},
    )
    missing = None if named else request.GET.get("name")
    context = {"car_line": car_line, "table": table, "missing": missing}
    return render(request, "forecasting/rules.html", context)


def option(request: HttpRequest, car_line: CarLine, option_id: int | None = None) -> HttpResponse:
    row = _row(Option, car_line, option_id)
    initial = {"code": row.code, "family": row.family_id, "description": row.description}
    form = OptionForm(car_line, posted(request), initial=initial)

    def save(values: dict[str, Any]) -> object:
        return services.save_option(Option(row.pk, car_line=car_line, **values), user_of(request))

    used_by = services.rules_naming(car_line, row.code) if row.pk else []
    table = Listing(request, used_by, sorts={"name": "name"}, per_page=20)
    return _edit(request, row, "options", form, save, services.delete_option, table=table)


def family(request: HttpRequest, car_line: CarLine, family_id: int | None = None) -> HttpResponse:
    row = _row(Family, car_line, family_id)
    codes = row.options.values_list("code", flat=True) if row.pk else ()
    initial = {"name": row.name, "exactly_one": row.exactly_one, "options": "\n".join(codes)}
    form = FamilyForm(posted(request), initial=initial)

    def save(values: dict[str, Any]) -> object:
        members = read_codes(values.pop("options"), services.load_options(car_line))
        return services.save_family(
            Family(row.pk, car_line=car_line, **values), members, user_of(request)
        )

    return _edit(request, row, "families", form, save, services.delete_family)


def rule(request: HttpRequest, car_line: CarLine, rule_id: int | None = None) -> HttpResponse:
    row = _row(Rule, car_line, rule_id)
    initial = {"name": row.name, "formula": row.formula, "description": row.description}
    form = RuleForm(posted(request), initial=initial | validity_initial(row))

    def save(values: dict[str, Any]) -> object:
        return services.save_rule(Rule(row.pk, car_line=car_line, **values), user_of(request))

    return _edit(request, row, "rules", form, save, services.delete_rule)


# A viewer may open an existing row, but not the form for a new one.
new_option, new_family, new_rule = map(member_required(EDITOR), (option, family, rule))
old_option, old_family, old_rule = map(member_required(), (option, family, rule))


def _row(model: Any, car_line: CarLine, pk: int | None) -> Any:
    row = model() if pk is None else get_object_or_404(model, car_line=car_line, pk=pk)
    row.car_line = car_line
    return row


def _edit(
    request: HttpRequest,
    row: Any,
    listing: str,
    form: ServiceForm,
    save: Callable[[dict[str, Any]], object],
    delete: Callable[[Any, Any], None],
    **extra: Any,
) -> HttpResponse:
    car_line, kind = row.car_line, row._meta.verbose_name
    revision = car_line.rules_revision

    def done(what: str) -> HttpResponse:
        dated = any(each.limited for each in distinct_validities(car_line.rules.all()))
        which = "results that it touches" if dated and isinstance(row, Rule) else "results"
        stale = f" Earlier {which} are now out of date." * (car_line.rules_revision != revision)
        messages.success(request, f"{what}.{stale}")
        return redirect(f"forecasting:{listing}", car_line.pk)

    if row.pk and "delete" in request.POST:
        with showing_refusal(request):
            delete(row, user_of(request))
            return done(f"Deleted {kind} {row}")
        return redirect(request.path)
    if form.is_valid():
        with form.showing_refusal():
            values = form.cleaned_data
            if (
                not isinstance(row, Option) or row.code == values["code"]
            ):  # a new code harms nothing
                extra |= harm_to_show(request, car_line, values, lambda: save(dict(values)))
            if "effect" not in extra:
                return done(f"Saved {kind} {save(dict(values))}")
    context = {"car_line": car_line, "row": row, "kind": kind, "form": form, **extra}
    return render(request, f"forecasting/{kind}.html", context | {"listing": listing})

"""Look-ups and small pieces that several pages share."""

import hashlib
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest
from django.shortcuts import get_object_or_404

from sheets import FileError
from solver.engine import Family, InputError, Rule, RuleSet, Scope
from solver.models import Run
from solver.packing import unpack_once
from web.requests import whole_number

from ..forms import refusal_text
from ..models import CarLine, Check, ForecastSlice, ForecastVersion
from ..services import Merge
from ..services.effects import effect_of_edit


def version_of(car_line: CarLine, version_id: int) -> ForecastVersion:
    versions = ForecastVersion.objects.select_related("forecast", "parent")
    version = get_object_or_404(versions, forecast__car_line=car_line, pk=version_id)
    version.forecast.car_line = car_line
    return version


def check_of(car_line: CarLine, check_id: int) -> Check:
    checks = car_line.checks.select_related("run__created_by", "version__forecast")
    return get_object_or_404(checks, pk=check_id)


def slice_context(request: HttpRequest, version: ForecastVersion) -> dict[str, Any]:
    """The version, its slices, and the one that `?slice=` picks."""
    slices: list[ForecastSlice] = list(version.slices.all())
    position = whole_number(request.GET, "slice") or 0
    if position >= len(slices):
        raise Http404("This version has no such slice.")
    return {"version": version, "slices": slices, "slice": slices[position]}


@contextmanager
def showing_refusal(request: HttpRequest) -> Iterator[None]:
    try:
        yield
    except (InputError, FileError) as error:
        messages.error(request, refusal_text(error))


def announce(
    request: HttpRequest, version: ForecastVersion, edited: ForecastVersion | None = None
) -> None:
    """Say what was saved, and whether it passes over later versions or was merged with them."""
    text = f"Saved as version {version.number}."
    if version.parent and (start := version.parent.number) + 1 != version.number:
        left_out = f"It starts from version {start}, so it leaves out the changes made since."
        messages.warning(request, f"{text} {left_out}")
    elif edited and version.parent and version.parent != edited:
        kept = f"It keeps the changes made since version {edited.number}."
        messages.success(request, f"{text} {kept}")
    else:
        messages.success(request, text)


def harm_to_show(
    request: HttpRequest,
    car_line: CarLine,
    typed: object,
    edit: Callable[[], object],
    intended: Collection[str] = (),
) -> dict[str, Any]:
    """The context of `pieces/save_anyway.html`. It is empty if the edit may be stored now."""
    # "Save anyway" counts only for the very change whose effect was shown.
    shown = hashlib.sha256(repr((typed, car_line.rules_revision)).encode()).hexdigest()
    if request.POST.get("anyway") == shown:
        return {}
    effect = effect_of_edit(car_line, edit, intended)
    return {"effect": effect, "shown": shown} if effect and not effect["harmless"] else {}


def merge_asked(request: HttpRequest) -> Merge | None:
    """What a form with `pieces/merge.html` asks for."""
    if not request.POST.get("merge"):
        return None
    on_clash: Any = request.POST.get("on_clash")
    seen = whole_number(request.POST, "seen")
    return Merge(on_clash if on_clash in ("mine", "theirs") else "ask", seen)


def snapshot_rules(run: Run) -> RuleSet:
    """The rules as the run saw them. A live page asks every second, so they are parsed once."""
    return unpack_once(RuleSet, bytes(run.snapshot.rules_data))


def sentences_of(assumptions: Iterable[str]) -> list[str]:
    """Each sentence of these stored assumptions, once."""
    return list(dict.fromkeys(line for text in assumptions for line in text.splitlines()))


def family_names(rules: RuleSet) -> dict[str, str]:
    return {code: family.name for family in rules.families for code in family.options}


@dataclass(frozen=True)
class Reasons:
    """The rules and families behind a conflict or a finding."""

    rules: list[Rule]
    families: list[Family]


class ReasonFinder:
    def __init__(self, rules: RuleSet) -> None:
        self._rules: dict[str, list[Rule]] = {}
        for rule in rules.rules:
            self._rules.setdefault(rule.id, []).append(rule)
        self._families = {family.name: family for family in rules.families}

    def __call__(
        self, rules: Iterable[str], families: Iterable[str], when: Sequence[Scope] = ()
    ) -> Reasons:
        """Of the rules that share an id, those that hold at some time and place of `when`."""
        editions = (rule for name in rules for rule in self._rules[name])
        return Reasons(
            [r for r in editions if not when or any(scope.meets(r.validity) for scope in when)],
            [self._families[name] for name in families],
        )

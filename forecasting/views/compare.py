"""Two versions side by side."""

from dataclasses import replace

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from solver.engine import Slice, merge_sources
from web.listing import Listing
from web.requests import whole_number

from ..access import member_required
from ..models import CarLine, ForecastVersion
from ..services import diff_slices, load_options, load_slices
from .common import family_names, version_of

MOST_CHOICES = 200


@member_required()
def compare(request: HttpRequest, car_line: CarLine) -> HttpResponse:
    versions = ForecastVersion.objects.filter(forecast__car_line=car_line)
    choices = list(versions.select_related("forecast", "parent")[:MOST_CHOICES])
    if not choices:
        return render(request, "forecasting/compare.html", {"car_line": car_line})
    a, b = (whole_number(request.GET, side) for side in "ab")
    after = version_of(car_line, b) if b else choices[0]
    earlier = next((each for each in choices if each.pk < after.pk), after)
    before = version_of(car_line, a) if a else after.parent or earlier
    everything = request.GET.get("show") == "all"
    diffs = diff_slices(*_sides(before, after, everything), with_equal=everything)
    labels = [diff.label for diff in diffs]
    chosen = request.GET.get("slice") if request.GET.get("slice") in labels else ""
    known = load_options(car_line)
    families = family_names(known)
    rows = [
        {
            "slice": diff.label,
            "diff": line,
            "label": line.label,
            "family": families.get(line.label),
            "description": known.descriptions.get(line.label),
            "size": None if line.change is None else abs(line.change),
        }
        for diff in diffs
        if chosen in ("", diff.label)
        for line in diff.lines
    ]
    sorts = {name: name for name in ("slice", "label", "family", "size")}
    context = {
        "car_line": car_line,
        "before": before,
        "after": after,
        "choices": sorted({*choices, before, after}, key=lambda each: -each.pk),
        "everything": everything,
        "labels": labels,
        "chosen": chosen,
        "reshaped": [diff for diff in diffs if diff.reshaped],
        "table": Listing(
            request, rows, search=["label", "family", "description"], sorts=sorts, default="-size"
        ),
    }
    return render(request, "forecasting/compare.html", context)


def _sides(before: ForecastVersion, after: ForecastVersion, everything: bool) -> list[list[Slice]]:
    """The slices worth comparing. Where the sources differ, each side is its consensus."""
    stored = [set(version.slices.all()) for version in (before, after)]
    shared = set() if everything else stored[0] & stored[1]
    sides = [
        load_slices(version, [each.position for each in slices - shared])
        for version, slices in zip((before, after), stored, strict=True)
    ]
    old, new = (
        {(each.market, each.period): {line.source for line in each.lines} for each in side}
        for side in sides
    )
    merged = {key for key in old.keys() & new.keys() if old[key] != new[key]}
    return [
        [_consensus(each) if (each.market, each.period) in merged else each for each in side]
        for side in sides
    ]


def _consensus(given: Slice) -> Slice:
    lines = tuple(replace(line, source="") for line in merge_sources(given.lines))
    return replace(given, lines=lines)

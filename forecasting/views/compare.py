"""Two versions side by side, or one slice of each."""

from collections.abc import Sequence
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from web.listing import Listing
from web.requests import whole_number

from ..access import member_required
from ..models import CarLine, ForecastVersion
from ..services import load_options
from ..services.comparing import compare_versions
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
    slices = [list(version.slices.all()) for version in (before, after)]
    positions = chosen_slices(request, "ab", slices)
    diffs = compare_versions(before, after, positions, with_equal=everything)
    asked = [whole_number(request.GET, f"{side}_slice") for side in "ab"]
    sides = zip("ab", ("From", "To"), (before, after), slices, asked, strict=True)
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
        "sides": list(sides),
        "picked": positions and [side[at] for side, at in zip(slices, positions, strict=True)],
        "everything": everything,
        "labels": labels,
        "chosen": chosen,
        "reshaped": [diff for diff in diffs if diff.reshaped],
        "table": Listing(
            request, rows, search=["label", "family", "description"], sorts=sorts, default="-size"
        ),
    }
    return render(request, "forecasting/compare.html", context)


def chosen_slices(
    request: HttpRequest, names: Sequence[str], slices: Sequence[Sequence[Any]]
) -> tuple[int, int] | None:
    """The positions in `NAME_slice`. A side left open takes the other's place, or its own first."""
    asked = [whole_number(request.GET, f"{name}_slice") for name in names]
    picked = [
        side[at] if at is not None and at < len(side) else None
        for side, at in zip(slices, asked, strict=True)
    ]
    if not (given := picked[0] or picked[1]):
        return None
    alike = ([each for each in side if str(each) == str(given)] or side for side in slices)
    before, after = (own or others[0] for own, others in zip(picked, alike, strict=True))
    return before.position, after.position

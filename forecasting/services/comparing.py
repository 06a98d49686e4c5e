"""Two forecast versions side by side, or one slice of each."""

from dataclasses import replace

from solver.engine import Slice, merge_sources

from ..models import ForecastVersion, slice_label
from .diffs import SliceDiff, diff_slices
from .versions import load_slice, load_slices


def compare_versions(
    before: ForecastVersion,
    after: ForecastVersion,
    positions: tuple[int, int] | None = None,
    *,
    with_equal: bool = False,
) -> list[SliceDiff]:
    """`positions` picks one slice of each. Otherwise slices match by market and period."""
    if positions is None:
        stored = [set(version.slices.all()) for version in (before, after)]
        shared = set() if with_equal else stored[0] & stored[1]
        old, new = (
            load_slices(version, [each.position for each in slices - shared])
            for version, slices in zip((before, after), stored, strict=True)
        )
        return diff_slices(*_comparable(old, new), with_equal=with_equal)
    was, now = map(load_slice, (before, after), positions)
    label = " → ".join(dict.fromkeys(slice_label(each.market, each.period) for each in (was, now)))
    sides = _comparable((replace(was, market=now.market, period=now.period),), (now,))
    return [replace(each, label=label) for each in diff_slices(*sides, with_equal=with_equal)]


def _comparable(*sides: tuple[Slice, ...]) -> list[list[Slice]]:
    """Where the sources differ, each side is its consensus."""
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

"""Carrying a planner's steering from the stored forecast into an uploaded one."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace

from solver.engine import ForecastLine, RuleSet, Slice

from .diffs import line_name, line_text


@dataclass
class Steering:
    """What became of the locks, weights, intervals and joint rates that the files do not give."""

    kept: dict[str, tuple[str, str]] = field(default_factory=dict)  # a line's text before and after
    lost: list[str] = field(default_factory=list)
    moved_locks: list[str] = field(default_factory=list)


def place_of(each: Slice) -> tuple[str, str]:
    return (each.market or "").casefold(), (each.period or "").casefold()


def carry_steering(
    stored: Sequence[Slice], uploaded: Sequence[Slice], known: RuleSet, *, keep: bool
) -> tuple[tuple[Slice, ...], Steering]:
    """The uploaded slices, steered as their stored ones are if `keep`. The files always win.

    A line for an option that is not `known` is left out, as no check could use it.
    """
    earlier, steering, slices = {place_of(each): each for each in stored}, Steering(), []
    for new in uploaded:
        if old := earlier.get(place_of(new)):
            lines = _carried(old, new, known, keep, steering)
            volume = old.volume if keep and new.volume is None else new.volume
            new = replace(new, lines=lines, volume=volume)
        slices.append(new)
    return tuple(slices), steering


def _carried(
    old: Slice, new: Slice, known: RuleSet, keep: bool, steering: Steering
) -> tuple[ForecastLine, ...]:
    def is_known(line: ForecastLine) -> bool:
        return all(code in known.index for code in line.options)

    if not any(map(_is_steered, old.lines)):
        return tuple(filter(is_known, new.lines))
    lines = {_identity(line, line.source): line for line in new.lines if is_known(line)}
    old_sources, sources = ({line.source for line in side.lines} for side in (old, new))
    only_source = min(sources) if len(old_sources) == len(sources) == 1 else None
    in_any_source = {_identity(line, "") for line in new.lines}
    within_groups = {line.joint for line in new.lines if line.within}
    for was in filter(_is_steered, old.lines):
        source = was.source if only_source is None else only_source
        now, name = lines.get(key := _identity(was, source)), line_name(old, was)
        if now and not _lacks_steering(now, was):
            continue
        # The steering of a consensus, or of a source that is gone, says nothing of other sources.
        is_orphan = not now and source not in sources and _identity(was, "") in in_any_source
        is_restated = not now and was.joint in within_groups
        if not keep or is_orphan or is_restated or not is_known(was):
            steering.lost.append(name)
            continue
        lines[key] = steered = _steered(now, was) if now else replace(was, source=source)
        if steered != now:
            steering.kept[name] = line_text(was), line_text(steered)
        if _lacks_steering(steered, was):
            steering.lost.append(name)
        if was.locked and steered.interval != was.interval:
            steering.moved_locks.append(name)
    return tuple(lines.values())


def _identity(line: ForecastLine, source: str) -> Hashable:
    """What a line is about, without what it says."""
    return replace(line, rate=0.0, low=None, high=None, weight=1.0, locked=False, source=source)


def _has_interval(line: ForecastLine) -> bool:
    return line.low is not None or line.high is not None


def _is_steered(line: ForecastLine) -> bool:
    return not line.code or line.locked or line.weight != 1 or _has_interval(line)


def _lacks_steering(now: ForecastLine, was: ForecastLine) -> bool:
    return (
        (was.locked and not now.locked)
        or (was.weight != 1 and now.weight == 1)
        or (_has_interval(was) and not _has_interval(now))
    )


def _steered(now: ForecastLine, was: ForecastLine) -> ForecastLine:
    """An interval stays only if it holds the new rate."""
    low, high = was.interval
    if _has_interval(was) and not _has_interval(now) and low <= now.interval[0] <= high:
        now = replace(now, low=was.low, high=was.high)
    weight = was.weight if now.weight == 1 else now.weight
    return replace(now, weight=weight, locked=now.locked or was.locked)

"""Saving an edit on top of the versions that others have saved since it began."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeVar

from django.contrib.auth.models import User

from solver.engine import ForecastLine, InputError, Slice, merge_sources

from ..models import ForecastVersion, slice_label
from .diffs import line_text
from .text import some_of
from .versions import load_slices, revise_version

T = TypeVar("T")
OnClash = Literal["ask", "mine", "theirs"]


@dataclass(frozen=True)
class Merge:
    """Who wins where both sides changed one line. With `seen`, only while that is the latest."""

    on_clash: OnClash = "ask"
    seen: int | None = None


class ClashError(InputError):
    """`clashes` says, by a line's label or a slice's, what `latest` holds instead."""

    def __init__(self, latest: ForecastVersion, clashes: dict[str, str]) -> None:
        by = f" by {latest.author}" if latest.author else ""
        super().__init__(
            f"Version {latest.number}{by} was saved in the meantime, and differs in "
            f"{some_of(list(clashes))} too."
        )
        self.latest, self.clashes = latest, clashes


class _OvertakenError(Exception):
    """Yet another version was saved while this one was being prepared."""


def save_slices(
    version: ForecastVersion,
    changed: Mapping[int, Slice],
    user: User | None,
    note: str,
    merge: Merge | None,
) -> ForecastVersion:
    """`revise_version`, but with `merge` the changes go onto the latest version: a three-way merge.

    If the latest already says the same, it is returned as it is.
    """
    if merge is None:
        return revise_version(version, changed, user, note)
    while True:
        with suppress(_OvertakenError):
            return _save_on_latest(version, changed, user, note, merge)


def _save_on_latest(
    version: ForecastVersion,
    changed: Mapping[int, Slice],
    user: User | None,
    note: str,
    merge: Merge,
) -> ForecastVersion:
    latest = version.forecast.latest

    def still_latest() -> None:
        if version.forecast.latest != latest:
            raise _OvertakenError

    if latest != version and not (changed := _merged(version, changed, latest, merge)):
        return latest
    return revise_version(latest, changed, user, note, under_lock=still_latest)


def _merged(
    version: ForecastVersion, changed: Mapping[int, Slice], latest: ForecastVersion, merge: Merge
) -> dict[int, Slice]:
    merger = _Merger(merge.on_clash if merge.seen in (None, latest.pk) else "ask")
    merged = {}
    for position, base in zip(sorted(changed), load_slices(version, changed), strict=True):
        at = position_of(latest, base.market, base.period)
        (theirs,) = load_slices(latest, [at])
        if (result := merger.slice(base, changed[position], theirs)) != theirs:
            merged[at] = result
    if merger.clashes:
        raise ClashError(latest, merger.clashes)
    return merged


def position_of(version: ForecastVersion, market: str | None, period: str | None) -> int:
    if found := version.slices.filter(market=market or "", period=period or "").first():
        return found.position
    raise InputError(f"Version {version.number} no longer has {slice_label(market, period)}.")


class _Merger:
    def __init__(self, on_clash: OnClash) -> None:
        self._on_clash = on_clash
        self.clashes: dict[str, str] = {}

    def slice(self, base: Slice, mine: Slice, theirs: Slice) -> Slice:
        old, own, other = (
            {(line.label, line.source): line for line in side.lines}
            for side in (base, mine, theirs)
        )
        chosen = [
            self._choose(key[0], old.get(key), own.get(key), other.get(key))
            for key in other | own | old
        ]
        lines = tuple(filter(None, chosen))
        if theirs.lines and not merge_sources(lines):
            raise InputError("That would leave no rate at all. Keep at least one.")
        place = slice_label(base.market, base.period)
        volume = self._choose(place, base.volume, mine.volume, theirs.volume)
        return replace(theirs, lines=lines, volume=volume)

    def _choose(self, name: str, base: T, mine: T, theirs: T) -> T:
        if mine in (base, theirs):
            return theirs
        if theirs != base and self._on_clash == "ask":
            self.clashes[name] = _said(theirs)
        return mine if theirs == base or self._on_clash == "mine" else theirs


def _said(value: Any) -> str:
    if value is None:
        return "It has been cleared."
    return f"It is now {line_text(value) if isinstance(value, ForecastLine) else f'{value:,.12g}'}."

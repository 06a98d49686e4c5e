"""Typed changes to the lines of one slice, as the editing grid sends them, and to volumes."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from django.contrib.auth.models import User

from sheets.cells import Cell
from sheets.numbers import parse_number
from sheets.problems import UnreadableError
from solver.engine import ForecastLine, Formula, InputError, merge_sources
from solver.engine.model.forecast import LineKey, line_label

from ..files import read_rate
from ..models import ForecastVersion
from ..reports import slice_name
from .merging import Merge, save_slices
from .rule_edits import formula_reader
from .text import some_of
from .versions import load_slice, load_slices

_WITHIN = re.compile(r'\swithin\s(?=(?:[^"]*"[^"]*")*[^"]*$)', re.IGNORECASE)  # outside quotes


@dataclass(frozen=True)
class LineEdit:
    """The cells that were typed in; None leaves one as it is. Rates are in percent."""

    formula: str  # such as "A", "A & B" or "A within B"
    rate: str | None = None
    low: str | None = None
    high: str | None = None
    weight: str | None = None
    locked: bool | None = None


class LineEditError(InputError):
    """Every refused edit at once, by its `formula` text."""

    def __init__(self, problems: dict[str, str]) -> None:
        super().__init__(" ".join(problems.values()))
        self.problems = problems


def edit_lines(
    version: ForecastVersion,
    position: int,
    edits: Sequence[LineEdit],
    user: User | None,
    *,
    source: str = "",
    note: str = "",
    merge: Merge | None = None,
) -> ForecastVersion:
    """The next version, or `version` if nothing differs. A line left without rates is removed."""
    before = load_slice(version, position)
    lines = {(line.key, line.source): line for line in before.lines}
    stored = {key_text(line.key): line.key for line in before.lines}
    read = formula_reader(version.car_line)
    problems: dict[str, str] = {}
    touched: list[LineKey] = []
    for edit in edits:
        try:
            key = stored.get(edit.formula) or _read_key(edit.formula, read)
            old = lines.get((key, source))
            new = _edited(old, edit, key, source)
        except InputError as error:
            problems[edit.formula] = str(error)
            continue
        if new:
            lines[key, source] = new
        elif old:
            del lines[key, source]
        if new != old:
            touched.append(key)
    if problems:
        raise LineEditError(problems)
    if not touched:
        return version
    if not merge_sources(lines.values()):
        raise InputError("That would leave no rate at all. Keep at least one.")
    place = slice_name(before.market, before.period)
    labels = some_of([line_label(*each) for each in touched])
    note = note.strip() or f"Edited {labels}" + (f" in {place}" if place else "")
    after = replace(before, lines=tuple(lines.values()))
    return save_slices(version, {position: after}, user, note, merge)


def edit_volumes(
    version: ForecastVersion,
    volumes: Mapping[int, float | None],
    user: User | None,
    merge: Merge | None = None,
) -> ForecastVersion:
    """The next version with these volumes, by position, or `version` if none differs."""
    stored = dict(version.slices.values_list("position", "volume"))
    if unknown := volumes.keys() - stored.keys():
        raise InputError(f"{version} has no slice {min(unknown)}.")
    moved = sorted(at for at, volume in volumes.items() if volume != stored[at])
    changed = {
        at: replace(each, volume=volumes[at])
        for at, each in zip(moved, load_slices(version, moved), strict=True)
    }
    return save_slices(version, changed, user, "Changed the volumes", merge) if moved else version


def key_text(key: LineKey) -> str:
    """How a `LineEdit` names the line."""
    return " within ".join(str(each) for each in key if each)


def _read_key(text: str, read: Callable[[str, str], Formula]) -> LineKey:
    formula, *group = _WITHIN.split(text, maxsplit=1)
    return read(formula, "This line"), read(group[0], "Its group") if group else None


def _edited(
    old: ForecastLine | None, edit: LineEdit, key: LineKey, source: str
) -> ForecastLine | None:
    (formula, within), label = key, line_label(*key)
    cells: dict[str, Any] = {}
    for name in ("rate", "low", "high"):
        if (text := getattr(edit, name)) is not None:
            cells[name] = _read(_percent, text, f"{label}, {name}")
        else:
            cells[name] = getattr(old, name, None)
    if all(value is None for value in cells.values()):
        if not old and (edit.locked or edit.weight or not formula.code):
            raise InputError(f"{label} needs a rate or an interval.")
        return None
    weight = old.weight if old else None
    if edit.weight is not None:
        weight = _read(_plain_number, edit.weight, f"{label}, weight")
    locked = bool(old and old.locked) if edit.locked is None else edit.locked
    return ForecastLine(
        formula,
        **cells,
        weight=1.0 if weight is None else weight,
        locked=locked,
        source=source,
        within=within,
    )


def _read(reader: Callable[[str], float | None], text: str, place: str) -> float | None:
    try:
        return reader(text) if text.strip() else None
    except (InputError, UnreadableError) as error:
        raise InputError(f"{place} “{text.strip()[:30]}”: {error}") from None


def _percent(text: str) -> float | None:
    return read_rate(text, "percent")


def _plain_number(text: str) -> float:
    return parse_number(Cell(text.strip()))[0]

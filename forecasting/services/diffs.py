"""What differs between two rule sets, or two forecasts, as previews and the change log say it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import takewhile
from operator import eq
from typing import Any

from solver.engine import ForecastLine, RuleSet, Slice, Validity

from ..models import slice_label

OPTIONS, FAMILIES, RULES, FORCED = "Options", "Families", "Rules", "Forced options"
LINES, VOLUMES = "Forecast lines", "Volumes"

_ROWS_KEPT = 3000  # per table
_HALF_TEXT = 80  # characters kept at each end of a long text


@dataclass(frozen=True)
class Difference:
    """`before` is None for something added, and `after` for something removed."""

    name: str
    before: str | None
    after: str | None


@dataclass(frozen=True)
class Changes:
    added: list[Difference]
    removed: list[Difference]
    changed: list[Difference]
    unchanged: int

    def __bool__(self) -> bool:
        return bool(self.added or self.removed or self.changed)

    def table(self, title: str) -> dict[str, Any]:
        """Plain data for a page, with the first few thousand differences."""
        kinds = {"removed": self.removed, "changed": self.changed, "added": self.added}
        differing = [(kind, each) for kind, differences in kinds.items() for each in differences]
        return {
            "title": title,
            "count": len(self.added) + len(self.changed) + self.unchanged,
            **{kind: len(differences) for kind, differences in kinds.items()},
            "left_out": max(0, len(differing) - _ROWS_KEPT),
            "rows": [_row(kind, each) for kind, each in differing[:_ROWS_KEPT]],
        }


@dataclass(frozen=True)
class RuleSetDiff:
    options: Changes
    families: Changes
    rules: Changes

    def __bool__(self) -> bool:
        return bool(self.options or self.families or self.rules)


@dataclass(frozen=True)
class LineDiff:
    label: str
    source: str
    before: ForecastLine | None
    after: ForecastLine | None

    @property
    def change(self) -> float | None:
        """The move of the rate, where both sides have one."""
        if not self.before or not self.after or self.before.rate is None or self.after.rate is None:
            return None
        return self.after.rate - self.before.rate


@dataclass(frozen=True)
class SliceDiff:
    """`before` is None for a new slice, and `after` for a dropped one."""

    label: str
    before: Slice | None
    after: Slice | None
    lines: list[LineDiff]  # those that differ, biggest move first
    unchanged: int

    @property
    def reshaped(self) -> bool:
        """Whether the slice is new, dropped, or has another volume."""
        return not self.before or not self.after or self.before.volume != self.after.volume


def diff_texts(before: Mapping[str, str], after: Mapping[str, str]) -> Changes:
    both = [Difference(name, before[name], text) for name, text in after.items() if name in before]
    changed = [each for each in both if each.before != each.after]
    return Changes(
        added=[Difference(name, None, text) for name, text in after.items() if name not in before],
        removed=[
            Difference(name, text, None) for name, text in before.items() if name not in after
        ],
        changed=changed,
        unchanged=len(both) - len(changed),
    )


def diff_rule_sets(before: RuleSet, after: RuleSet) -> RuleSetDiff:
    return RuleSetDiff(*map(diff_texts, _describe(before), _describe(after)))


def diff_slices(
    before: Sequence[Slice], after: Sequence[Slice], *, with_equal: bool = False
) -> list[SliceDiff]:
    """The slices whose lines or volume differ, matched by market and period."""
    old, new = ({(each.market, each.period): each for each in side} for side in (before, after))
    diffs = (
        _diff_slice(slice_label(*key), old.get(key), new.get(key), with_equal) for key in new | old
    )
    return [diff for diff in diffs if diff.lines or diff.reshaped]


def diff_forecasts(before: Sequence[Slice], after: Sequence[Slice]) -> dict[str, Changes]:
    """The tables of lines and, if either side has any, of volumes."""
    tables = {LINES: diff_texts(_line_texts(before), _line_texts(after))}
    if any(each.volume is not None for each in (*before, *after)):
        tables[VOLUMES] = diff_texts(_volume_texts(before), _volume_texts(after))
    return tables


def joined(*texts: str | None) -> str:
    return " · ".join(filter(None, texts))


def line_text(line: ForecastLine) -> str:
    def percent(rate: float) -> str:
        return f"{rate * 100:.6g}%"

    low, high = line.interval
    facts = [
        line.rate is not None and percent(line.rate),
        (line.rate is None or low < high) and f"from {percent(low)} to {percent(high)}",
        line.weight != 1 and f"weight {line.weight:g}",
        line.locked and "locked",
    ]
    return ", ".join(fact for fact in facts if fact)


def line_name(place: Slice, line: ForecastLine) -> str:
    return joined(place.market, place.period, line.label, line.source)


def forced_texts(forced: Mapping[str, Mapping[str, bool]]) -> dict[str, str]:
    return {
        joined(market, code): "always on" if on else "always off"
        for market, each in forced.items()
        for code, on in each.items()
    }


def family_text(exactly_one: bool) -> str:
    return "exactly one" if exactly_one else "at most one"


def rule_texts(rules: Iterable[tuple[str, str, Validity, str]]) -> dict[str, str]:
    """Given each rule's id, formula, validity and description. Editions share one entry."""
    editions: dict[str, list[str]] = {}
    for name, formula, validity, description in rules:
        editions.setdefault(name, []).append(joined(formula, str(validity), description))
    return {name: "; ".join(texts) for name, texts in editions.items()}


def _line_texts(slices: Sequence[Slice]) -> dict[str, str]:
    return {line_name(each, line): line_text(line) for each in slices for line in each.lines}


def _volume_texts(slices: Sequence[Slice]) -> dict[str, str]:
    return {
        slice_label(each.market, each.period): f"{each.volume:,.12g} cars"
        for each in slices
        if each.volume is not None
    }


def _row(kind: str, difference: Difference) -> dict[str, str]:
    texts = {"before": difference.before or "", "after": difference.after or ""}
    # Two long formulas are shown from where they part, or they would look the same.
    same = takewhile(bool, map(eq, texts["before"], texts["after"]))
    start = sum(same) - _HALF_TEXT // 2
    long = max(map(len, texts.values())) > 2 * _HALF_TEXT
    for side, text in texts.items():
        if long and start > 0:
            text = f"…{text[start:]}"
        if len(text) > 2 * _HALF_TEXT:
            text = f"{text[:_HALF_TEXT]} … {text[-_HALF_TEXT:]}"
        texts[side] = text
    return {"kind": kind, "name": difference.name, **texts}


def _diff_slice(
    label: str, before: Slice | None, after: Slice | None, with_equal: bool
) -> SliceDiff:
    old, new = (
        {(line.key, line.source): line for line in (side.lines if side else ())}
        for side in (before, after)
    )
    pairs = [
        LineDiff(line.label, line.source, old.get(key), new.get(key))
        for key, line in (new | old).items()
    ]
    pairs.sort(key=lambda each: -abs(each.change or 0))
    moved = [each for each in pairs if each.before != each.after]
    return SliceDiff(label, before, after, pairs if with_equal else moved, len(pairs) - len(moved))


def _describe(rules: RuleSet) -> tuple[dict[str, str], ...]:
    family_of = {code: family.name for family in rules.families for code in family.options}
    return (
        {code: joined(family_of.get(code), rules.descriptions.get(code)) for code in rules.options},
        {each.name: family_text(each.exactly_one) for each in rules.families},
        rule_texts((r.id, str(r.formula), r.validity, r.description) for r in rules.rules),
    )

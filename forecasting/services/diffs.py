"""What differs between two rule sets, or two forecasts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from solver.engine import ForecastLine, RuleSet, Slice

from ..models import slice_label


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


def _diff_slice(
    label: str, before: Slice | None, after: Slice | None, with_equal: bool
) -> SliceDiff:
    old, new = (
        {(line.formula, line.source): line for line in (side.lines if side else ())}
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
    def joined(*texts: str | None) -> str:
        return " · ".join(filter(None, texts))

    family_of = {code: family.name for family in rules.families for code in family.options}
    editions: dict[str, list[str]] = {}
    for rule in rules.rules:
        text = joined(str(rule.formula), str(rule.validity), rule.description)
        editions.setdefault(rule.id, []).append(text)
    return (
        {code: joined(family_of.get(code), rules.descriptions.get(code)) for code in rules.options},
        {
            each.name: "exactly one" if each.exactly_one else "at most one"
            for each in rules.families
        },
        {name: "; ".join(texts) for name, texts in editions.items()},
    )

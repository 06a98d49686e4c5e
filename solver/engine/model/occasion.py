"""The rules and part lines that hold in one market and period, and what that takes for granted."""

from collections.abc import Callable, Collection, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ..errors import InputError
from .bom import Part
from .formula import Formula, Op
from .periods import Span, period_span
from .rules import Rule, RuleSet
from .validity import ALWAYS, Validity

_MOST_NAMED = 5


class OpenOccasionError(InputError):
    """A line is dated or per market, but it is not known when or where the cars are built."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy)
        self.cause, self.remedy = cause, remedy

    def __str__(self) -> str:
        return f"{self.cause} {self.remedy}"


@dataclass(frozen=True)
class Occasion:
    """`as_of` stands in for a period that names no days, and `as_market` for a missing market."""

    market: str | None = None
    period: str | None = None
    as_of: str | None = None
    as_market: str | None = None

    def __post_init__(self) -> None:
        if self.as_of and not period_span(self.as_of):
            raise InputError(f"{self.as_of} names no days. Write it like 2027-03 or 2027-03-15.")

    @cached_property
    def span(self) -> Span | None:
        return period_span(self.period) or period_span(self.as_of)

    def days(self, validity: Validity, subject: str = "A line") -> Span | None:
        """The days on which a line holds here. None if it does not hold at all."""
        span, market = self.span or ALWAYS.span, self.market or self.as_market
        days = validity.within(span)
        if days is None or (market and not validity.holds_in(market)):
            return None
        if validity.dated and not self.span:
            lack = (
                f"the period {self.period} names no days" if self.period else "no period is given"
            )
            raise OpenOccasionError(
                f"{subject} holds only {validity}, but {lack}.",
                "Say which day or period to use, as in --as-of 2027-03 (as_of in the API).",
            )
        if validity.markets and not market:
            raise OpenOccasionError(
                f"{subject} holds only {validity}, but no market is given.",
                f"Say which, as in --as-market {validity.markets[0]} (as_market in the API).",
            )
        return days

    def rules(self, rules: RuleSet) -> RuleSet:
        """The rules that every car of the period must meet, whichever day it is built on."""
        if rules.plain:
            return rules
        return replace(rules, rules=tuple(self._sorted(rules)[0]))

    def part(self, part: Part) -> Part:
        """The lines that hold here. One that holds on some days counts for their share."""
        if part.plain:
            return part
        lines = (
            replace(line, quantity=line.quantity * self._share(days), validity=ALWAYS)
            for line in part.conditions
            if (days := self.days(line.validity, f"A line of part {part.name}"))
        )
        return replace(part, conditions=tuple(lines))

    def rule_assumptions(self, rules: RuleSet) -> tuple[str, ...]:
        """Sentences that say what `rules` took for granted."""
        if rules.plain:
            return ()
        _, eased, left_out = self._sorted(rules)
        notes = list(self._stand_ins([rule.validity for rule in rules.rules], "rules"))
        if eased:
            notes.append(
                f"{_named(eased)} changed within {self._label}, so a car may meet any one edition."
            )
        if left_out:
            notes.append(
                f"{_named(left_out)} left out for holding in only part of {self._label}: "
                "a car may be built on the other days."
            )
        return tuple(notes)

    def part_assumptions(self, part: Part) -> tuple[str, ...]:
        """Sentences that say what `part` took for granted."""
        if part.plain:
            return ()
        return self.line_assumptions({line.validity for line in part.conditions})

    def line_assumptions(self, validities: Collection[Validity]) -> tuple[str, ...]:
        """The same for any part lines, given their validities."""
        notes = list(self._stand_ins(validities, "part lines"))
        spans = {days for each in validities if (days := self.days(each))}
        if self.span and (partial := sorted(spans - {self.span})):
            shares = [f"{days}: {days.days} of {self.span.days} days" for days in partial]
            notes.append(
                f"Part lines that hold in only part of {self._label} count by their days "
                f"({_some(shares, '; ')}), as if each day built the same cars."
            )
        return tuple(notes)

    @property
    def _label(self) -> str | None:
        return self.period if period_span(self.period) else self.as_of

    def _share(self, days: Span) -> float:
        return days.days / (self.span or days).days

    def _stand_ins(self, validities: Collection[Validity], noun: str) -> Iterator[str]:
        if self.as_of and not period_span(self.period) and any(each.dated for each in validities):
            yield f"The {noun} are those of {self.as_of}, as the forecast gives no dates."
        if self.as_market and not self.market and any(each.markets for each in validities):
            yield f"The {noun} are those of {self.as_market}, as the forecast gives no market."

    def _sorted(self, rules: RuleSet) -> tuple[list[Rule], list[str], list[str]]:
        """The rules that apply, the ids of those that were eased, and of those left out."""
        kept: list[Rule] = []
        partial: list[tuple[Rule, Span]] = []
        for rule in rules.rules:
            if not rule.validity.limited:
                kept.append(rule)
            elif days := self.days(rule.validity, f"Rule {rule.id}"):
                if self._share(days) == 1:
                    kept.append(replace(rule, validity=ALWAYS))
                else:
                    partial.append((rule, days))
        eased: list[str] = []
        # Lines that cover the period between them: one formula, or else the editions of one rule.
        for key in (lambda rule: rule.formula, lambda rule: rule.id):
            for editions in self._covering(partial, key):
                formulas = dict.fromkeys(rule.formula for rule in editions)
                kept.append(
                    replace(editions[0], formula=Formula.join(Op.OR, formulas), validity=ALWAYS)
                )
                eased += [editions[0].id] * (len(formulas) > 1)
                partial = [each for each in partial if each[0] not in editions]
        return kept, eased, list(dict.fromkeys(rule.id for rule, _ in partial))

    def _covering(
        self, partial: Sequence[tuple[Rule, Span]], key: Callable[[Rule], Hashable]
    ) -> Iterator[list[Rule]]:
        groups: dict[Hashable, list[tuple[Rule, Span]]] = {}
        for rule, days in partial:
            groups.setdefault(key(rule), []).append((rule, days))
        for group in groups.values():
            if Span.merged(days for _, days in group) == [self.span]:
                yield [rule for rule, _ in group]


def _named(ids: Sequence[str]) -> str:
    return f"Rule {ids[0]} was" if len(ids) == 1 else f"Rules {_some(ids, ', ')} were"


def _some(texts: Sequence[str], between: str) -> str:
    more = f" and {len(texts) - _MOST_NAMED:,} more" if len(texts) > _MOST_NAMED else ""
    return between.join(texts[:_MOST_NAMED]) + more

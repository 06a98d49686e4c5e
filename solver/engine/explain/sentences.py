"""A proven inequality, said as an analyst would say it."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..errors import LimitReachedError
from ..logic.encoding import Floats
from ..model.forecast import ForecastLine
from ..model.rules import Family, Rule
from ..settings import Clock, ShouldStop
from .logic import Logic, names
from .pricing import SatCars
from .shrink import Proof

# In one list of a sentence. The conflict itself lists them all.
_MOST_NAMED, _MOST_LINES = 6, 12
_MOST_STEPS = 3  # options named as the way of a chain
_SECONDS_TO_WORD = 1.0
_NUMBERS = ("none", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")


def describe(proof: Proof, lines: Sequence[ForecastLine], should_stop: ShouldStop | None) -> str:
    """`lines` is the whole forecast."""
    return _Wording(proof, lines, Clock(_SECONDS_TO_WORD, should_stop)).sentence()


class _Side:
    """The lines on one side of the inequality, each at the end of its interval that helps most."""

    def __init__(self, lines: list[ForecastLine], counts: list[int], end: int, digits: int) -> None:
        self.lines, self.counts, self._end, self._digits = lines, counts, end, digits
        self.labels = [line.label if line.formula.code else f"({line.label})" for line in lines]
        self.total = sum(n * line.interval[end] for n, line in zip(counts, lines, strict=True))

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def rated(self) -> list[str]:
        """For instance "A (30%)" and "B (locked at 20%)"."""
        pairs = zip(self.labels, self.lines, strict=True)
        return [f"{label} ({self._rate(line)})" for label, line in pairs]

    def claim(self, verb: str = "is ") -> str:
        """For instance "A is 60%" or "A (40%) and B (20%) add up to 60%"."""
        if len(self) > 1:
            return f"{_listed(self.rated)} add up to {self.total_with(0)}"
        return f"{self.labels[0]} {verb}{self._rate(self.lines[0], 'only ' * self._end)}"

    def formula(self, constant: int) -> str:
        pairs = zip(self.counts, self.labels, strict=True)
        terms = [label if count == 1 else f"{count}×{label}" for count, label in pairs]
        return " + ".join(terms + [str(constant)] * (constant > 0)) or "0"

    def total_with(self, constant: float) -> str:
        """As "only 30%" on the side that is too low."""
        return self._qualified(self.total + constant, self.lines, "only " * self._end)

    def _rate(self, line: ForecastLine, otherwise: str = "") -> str:
        rate = self._qualified(line.interval[self._end], [line], "" if line.locked else otherwise)
        return f"locked at {rate}" if line.locked else rate

    def _qualified(self, rate: float, lines: list[ForecastLine], otherwise: str) -> str:
        loose = any(line.interval[0] < line.interval[1] for line in lines)
        if loose:
            return ("at least ", "at most ")[self._end] + _percent(rate, self._digits)
        return (otherwise if rate and lines else "") + _percent(rate, self._digits)


class _Wording:
    """Cars satisfy `high` ≤ `low` + `bound`. The forecast has the first too high for that."""

    def __init__(self, proof: Proof, lines: Sequence[ForecastLine], clock: Clock) -> None:
        self.proof, self.forecast, self.clock = proof, lines, clock
        self.lines = [lines[row] for row in proof.rows]
        self.counts, self.bound = proof.inequality.coefficients, round(proof.inequality.bound)
        # Enough decimals that the printed rates break the inequality too.
        step = proof.inequality.excess / np.abs(self.counts).sum()
        self.digits = max(2, math.ceil(-math.log10(100 * step)))
        self.high, self.low = self._side(1), self._side(-1)
        self.cited = self._citation()
        self.why = f" ({self.cited})" if self.cited else ""
        # Where one family is the whole reason, the sentence is about that family.
        only = proof.reasons[0] if len(proof.reasons) == 1 else None
        plain = all(line.code for line in self.lines)
        self.family = only if isinstance(only, Family) and plain else None

    def sentence(self) -> str:
        high, low = self.high, self.low
        if any(line.within for line in self.lines):
            return self._within_groups()
        if np.abs(self.counts).max() > 1:
            return self._general()
        if not low:
            return self._too_many()
        if not high:
            return self._too_few()
        if self.bound == 0:
            return self._needs()
        return self._together_need() if self.bound == len(high) - 1 else self._general()

    def _within_groups(self) -> str:
        """An inequality over such rows would not read as one over rates, so only say its sides."""
        sides = [
            f"{_listed(side.rated)} {'is' if len(side) == 1 else 'are'} too {way}"
            for side, way in ((self.high, "high"), (self.low, "low"))
            if side
        ]
        rates = "this rate" if len(self.lines) == 1 else "these rates together"
        return f"No mix of buildable cars meets {rates}{self.why}: {', or '.join(sides)}."

    def _too_many(self) -> str:
        high, why = self.high, self.why
        if self.bound == len(high) - 1 > 1:
            return f"No car can have all of {_listed(high.labels)}{why}, but {self._overlap()}."
        if self.bound == 0:
            opening = f"No car can have {_listed(high.labels, 'or')}{why}"
        elif self.family:
            opening = f"No car has two options of {self.cited}"
        elif len(high) == 2:
            opening = f"No car can have both {_listed(high.labels)}{why}"
        else:
            opening = f"A car can have at most {_number(self.bound)} of {_listed(high.labels)}{why}"
        if self.bound > 1:
            opening += f", so their rates cannot pass {self.bound}00% in all"
        return f"{opening}, but {(self._whole_family() or high).claim()}."

    def _too_few(self) -> str:
        low, why, least = self.low, self.why, -self.bound
        if len(low) == 1:
            opening = f"Every car has {low.labels[0]}{why}"
        elif self.family:
            opening = f"Every car has an option of {self.cited}"
        elif least == 1:
            opening = f"Every car needs {_listed(low.labels, 'or')}{why}"
        else:
            opening = f"Every car needs at least {_number(least)} of {_listed(low.labels)}{why}"
            opening += f", so their rates must reach {least}00% in all"
        return f"{opening}, but {low.claim()}."

    def _needs(self) -> str:
        high, low, why = self.high, self.low, self.why
        needed = _listed(low.labels, "or")
        if len(high) == len(low) == 1 and self._holds(-self.counts, 0):
            opening = f"{high.labels[0]} and {needed} always go together{why}"
        elif len(high) == 1:
            opening = f"Every car with {high.labels[0]} needs {needed}{why}"
        elif self._holds(np.maximum(self.counts, 0), 1):
            opening = f"{_listed(high.labels)} exclude each other, and each needs {needed}{why}"
        else:
            fewer = f"as many of {_listed(low.labels)} as of {_listed(high.labels)}"
            opening = f"Every car has at least {fewer}{why}"
        return f"{opening}, but {self._contrast()}."

    def _together_need(self) -> str:
        high, low = self.high, self.low
        have = f"{'both' if len(high) == 2 else 'all of'} {_listed(high.labels)}"
        opening = f"Every car with {have} needs {_listed(low.labels, 'or')}{self.why}"
        return f"{opening}. {self._overlap()}, but {low.claim()}."

    def _general(self) -> str:
        high, low, left, right = self.high, self.low, max(-self.bound, 0), max(self.bound, 0)
        rates = _listed([*high.rated, *low.rated])
        return (
            f"Counting 1 for what a car has and 0 for what it lacks, every car satisfies "
            f"{high.formula(left)} ≤ {low.formula(right)}{self.why}. So must the rates, "
            f"but {rates} make the left side {high.total_with(left)} "
            f"and the right {low.total_with(right)}."
        )

    def _overlap(self) -> str:
        share = _percent(self.high.total - self.bound, self.digits)
        return f"{_listed(self.high.rated)} must overlap on at least {share} of the cars"

    def _contrast(self) -> str:
        if len(self.high) == len(self.low) == 1:
            return f"{self.high.claim()} and {self.low.claim(verb='')}"
        return f"{self.high.claim()}, while {self.low.claim()}"

    def _whole_family(self) -> _Side | None:
        """A minimal conflict leaves out the small rates, which hides how far off the total is."""
        members = set(self.family.options) if self.family else set()
        lines = [line for line in self.forecast if line.code in members]
        whole = _Side(lines, [1] * len(lines), 0, self.digits)
        is_more = whole.total > self.high.total + 10 ** -(self.digits + 2)
        return whole if is_more else None

    def _side(self, sign: int) -> _Side:
        own = np.flatnonzero(sign * self.counts > 0)
        counts = [int(abs(self.counts[at])) for at in own]
        return _Side([self.lines[at] for at in own], counts, int(sign < 0), self.digits)

    def _citation(self) -> str:
        rules, families = names(self.proof.reasons)
        cited = [_cited("rule", "rules", rules), _cited("family", "families", families)]
        own = {code for line in self.lines for code in line.options}
        mentions = Counter(
            code
            for reason in self.proof.reasons
            if isinstance(reason, Rule)
            for code in reason.formula.options
        )
        steps = [code for code, count in mentions.items() if count > 1 and code not in own]
        way = f", by way of {_listed(steps)}" if 0 < len(steps) <= _MOST_STEPS else ""
        return "; ".join(filter(None, cited)) + way

    def _holds(self, coefficients: Floats, bound: int) -> bool:
        """Whether the named reasons prove this inequality as well."""
        try:
            logic = Logic(self.proof.reasons, self.clock)
            cars = SatCars(logic, [line.measure for line in self.lines])
            return cars.proves(coefficients, bound, self.clock)
        except LimitReachedError:
            return False


def _cited(one: str, several: str, cited: Sequence[str]) -> str:
    cited = [f'"{name}"' if " " in name else name for name in cited]
    listed = _listed(cited, most=_MOST_NAMED) if cited else ""
    return listed and f"{one if len(cited) == 1 else several} {listed}"


def _listed(words: Sequence[str], last: str = "and", most: int = _MOST_LINES) -> str:
    if len(words) > most:
        words = [*words[: most // 2], f"{len(words) - most // 2:,} more"]
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else words[0]


def _number(count: int) -> str:
    return _NUMBERS[count] if count < len(_NUMBERS) else str(count)


def _percent(rate: float, digits: int) -> str:
    return f"{100 * rate + 0.0:.{digits}f}".rstrip("0").rstrip(".") + "%"

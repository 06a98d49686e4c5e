"""Whether any buildable car satisfies a formula. Cars found earlier answer for most formulas."""

from collections.abc import Sequence
from functools import cached_property
from itertools import compress

import numpy as np

from ..model.formula import FALSE, TRUE, Formula, Op
from ..model.rules import RuleSet
from ..settings import Clock
from .logic import Logic, Reason, reasons_of

_MOST_CARS = 50_000
_SPARE_VARIABLES = 1000

Terms = Sequence[tuple[Formula, int]]  # a car's total is the sum of the weights that hold for it


class _AllOn(Logic):
    """Names no reasons, which spares each question the cost of turning every switch on."""

    def __init__(self, reasons: Sequence[Reason], clock: Clock) -> None:
        super().__init__(reasons, clock)
        for switch in self.switches:
            self.add([switch])
        self.switches = []

    def at_least(self, terms: Terms, least: int, clock: Clock) -> int:
        """A literal that holds exactly when a car's total is `least` or more."""
        # A negative weight is a constant, plus a positive weight on the opposite.
        least -= sum(weight for _, weight in terms if weight < 0)
        if least <= 0:
            return self.literal(TRUE)
        left = sum(abs(weight) for _, weight in terms)
        reached = {0: self.literal(TRUE)}  # total -> whether some of the terms so far make it
        for formula, weight in terms:
            clock.raise_if_expired()
            holds, left = self.literal(formula if weight > 0 else ~formula), left - abs(weight)
            ways = {total: [each] for total, each in reached.items() if total + left >= least}
            for total, each in reached.items():
                both = self._gates.apply(Op.AND, [each, holds])
                ways.setdefault(min(total + abs(weight), least), []).append(both)
            reached = {total: self._gates.apply(Op.OR, each) for total, each in ways.items()}
        return reached.get(least) or self.literal(FALSE)


class ModelCache:
    """Bit k of an option's integer says whether car k has it."""

    def __init__(self, rules: RuleSet, clock: Clock) -> None:
        self._rules, self._clock = rules, clock
        self._bits = dict.fromkeys(rules.options, 0)
        self._every_car = 0
        self._random = np.random.default_rng(0)
        self._start_afresh()

    def allows(self, formula: Formula) -> bool:
        self._clock.raise_if_expired()
        if formula.truth(self._bits.__getitem__, self._every_car):
            return True
        return self._car([self._fresh_logic().literal(formula)]) is not None

    def car_with_total(
        self, terms: Terms, least: int | None, most: int | None
    ) -> tuple[str, ...] | None:
        """The options of a buildable car whose total lies within these bounds, if there is one."""
        logic, wanted = self._fresh_logic(), []
        if least is not None:
            wanted.append(logic.at_least(terms, least, self._clock))
        if most is not None:
            wanted.append(-logic.at_least(terms, most + 1, self._clock))
        # A car with few options is easier to read, and more often buildable under other rules too.
        logic.prefer([-option for option in self._options])
        return self._car(wanted)

    def reasons_against(self, formula: Formula) -> list[Reason]:
        """For a formula that no car satisfies: reasons enough to rule it out."""
        logic = self._switched
        wanted = [logic.literal(formula)]
        logic.prove_nearby(formula.options, lambda: not logic.allows(wanted, self._clock))
        return logic.named(logic.blamed()[0])

    @cached_property
    def _switched(self) -> Logic:
        return Logic(reasons_of(self._rules), self._clock)

    def _car(self, literals: list[int]) -> tuple[str, ...] | None:
        logic = self._logic
        if not logic.allows(literals, self._clock):
            return None
        codes = tuple(compress(self._bits, logic.truths(self._options)))
        if self._every_car.bit_length() < _MOST_CARS:
            car = self._every_car + 1
            self._every_car |= car
            for code in codes:
                self._bits[code] |= car
            # Left alone, the solver would change as little as it can from one car to the next.
            logic.prefer(
                (self._random.choice([-1, 1], len(self._options)) * self._options).tolist()
            )
        return codes

    def _fresh_logic(self) -> _AllOn:
        """Every question leaves variables behind, which slow all later ones."""
        if self._logic.size > self._largest_size:
            self._start_afresh()
        return self._logic

    def _start_afresh(self) -> None:
        self._logic = _AllOn(reasons_of(self._rules), self._clock)
        self._options = [self._logic.literal(Formula.option(code)) for code in self._bits]
        self._largest_size = 2 * self._logic.size + _SPARE_VARIABLES

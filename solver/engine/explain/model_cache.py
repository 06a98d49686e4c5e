"""Whether any buildable car satisfies a formula. Cars found earlier answer for most formulas."""

from itertools import compress

import numpy as np

from ..model.formula import Formula
from ..model.rules import RuleSet
from ..settings import Clock
from .logic import Logic, Reason, reasons_of

_MOST_CARS = 50_000
_SPARE_VARIABLES = 1000


class ModelCache:
    """Bit k of an option's integer says whether car k has it."""

    def __init__(self, rules: RuleSet, clock: Clock) -> None:
        self._rules, self._clock = rules, clock
        self._bits = dict.fromkeys(rules.options, 0)
        self._every_car = 0
        self._random = np.random.default_rng(0)
        self._start_afresh()

    def reasons_against(self, formula: Formula) -> list[Reason] | None:
        """None if some car satisfies the formula; otherwise reasons enough to rule it out."""
        self._clock.raise_if_expired()
        if formula.truth(self._bits.__getitem__, self._every_car):
            return None
        if self._logic.size > self._largest_size:
            self._start_afresh()
        logic = self._logic
        wanted = [logic.literal(formula)]
        if not logic.allows(wanted, self._clock):
            logic.prove_nearby(formula.options, lambda: not logic.allows(wanted, self._clock))
            return logic.named(logic.blamed()[0])
        if self._every_car.bit_length() < _MOST_CARS:
            car = self._every_car + 1
            self._every_car |= car
            for code in compress(self._bits, logic.truths(self._options)):
                self._bits[code] |= car
            # Left alone, the solver would change as little as it can from one car to the next.
            logic.prefer(
                (self._random.choice([-1, 1], len(self._options)) * self._options).tolist()
            )
        return None

    def _start_afresh(self) -> None:
        """Every question leaves variables behind, which slow all later ones."""
        self._logic = Logic(reasons_of(self._rules), self._clock)
        self._options = [self._logic.literal(Formula.option(code)) for code in self._bits]
        self._largest_size = 2 * self._logic.size + _SPARE_VARIABLES

"""What every repair starts from: a forecast's rows, and an oracle that scores them."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..check.verdict import Checker
from ..errors import NoBuildableCarError
from ..logic.encoding import Literal
from ..logic.features import Target
from ..model.forecast import ForecastLine
from ..model.mix import Mix
from ..model.rules import RuleSet
from ..model.within import as_rows, measures_of
from ..oracles.compiled import sweeps
from ..oracles.compiled.oracle import CompiledOracle
from ..oracles.interface import Oracle, no_cars
from ..oracles.selection import encode, open_oracle, uncompiled_oracle, with_oracle_of
from ..ranges.face import Face
from ..results import CheckResult, Step
from ..settings import Clock, Settings

Demands = Sequence[tuple[int, ForecastLine]]  # a row of the forecast, and what to ask of it


class Workbench:
    def __init__(
        self,
        rules: RuleSet,
        lines: Sequence[ForecastLine],
        check: CheckResult,
        settings: Settings,
        clock: Clock,
    ) -> None:
        self.rules, self.lines, self.rows, self.clock = rules, lines, as_rows(lines), clock
        self.settings = with_oracle_of(check, settings)
        self.features, self.target = encode(rules, measures_of(self.rows)), Target.of(self.rows)
        self.oracle = open_oracle(self.features.encoding, self.settings, clock)

    def nearest(
        self,
        demands: Demands,
        oracle: Oracle | None = None,
        warm_start: Mix | None = None,
        on_step: Callable[[Step], None] | None = None,
    ) -> CheckResult:
        """The mix nearest to these demands. Its verdict is about them, and of no further use."""
        rows, lines = zip(*demands, strict=True)
        features, settings = (
            self.features.subset(np.array(rows)),
            replace(self.settings, tolerance=0),
        )
        check = Checker(oracle or self.oracle, features, lines, settings, self.clock, warm_start)
        return check.run(on_step, lambda verdict: None)

    def oracle_without(self, zeros: Sequence[int]) -> Oracle:
        """For the cars that count nothing on these rows, which are at 0%."""
        if not zeros:
            return self.oracle
        rows, encoding = np.array(zeros), self.features.encoding
        face = Face(self.features.subset(rows), self.target.subset(rows), np.zeros(len(rows)))
        narrower = encoding.copy()
        narrower.clauses += [
            (Literal(variable, mask),) if mask else ()
            for variable, mask in enumerate(face.allowed)
            if mask != encoding.full[variable]
        ]
        if graph := self.oracle.graph:
            if sweeps.best_scores(graph.arrays, np.where(face.banned, -np.inf, 0.0))[-1] < 0:
                raise NoBuildableCarError
            return CompiledOracle(narrower, face.of(graph))
        return uncompiled_oracle(narrower, self.settings, no_cars(narrower), self.clock)

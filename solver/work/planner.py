"""What it takes to range the parts of one slice, built once and kept between chunks."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from solver import engine
from solver.engine import (
    CheckResult,
    ForecastLine,
    LimitReachedError,
    Part,
    PartRange,
    Practice,
    RuleSet,
    Settings,
)

logger = logging.getLogger(__name__)


def require_mix(result: CheckResult) -> CheckResult:
    if result.mix is None:
        raise LimitReachedError(
            "Time ran out before any buildable mix was found for the forecast. "
            "Raise the time limit."
        )
    return result


class Planner:
    def __init__(
        self,
        rules: RuleSet,
        lines: Sequence[ForecastLine],
        check: CheckResult,
        settings: Settings,
        should_stop: Callable[[], bool],
    ) -> None:
        self.solver = engine.RangeSolver(rules, lines, check, settings)
        self._estimator = None
        with _optional("estimator"):
            self._estimator = engine.fit_estimator(self.solver, should_stop=should_stop)

    def estimate(self, part: Part, within: PartRange) -> float | None:
        with _optional("estimate"):
            return self._estimator.estimate(part, within) if self._estimator else None
        return None

    def practice(self, part: Part, should_stop: Callable[[], bool]) -> Practice | None:
        with _optional("current practice"):
            return engine.current_practice(self.solver, part, should_stop=should_stop)
        return None


@contextmanager
def _optional(name: str) -> Iterator[None]:
    """A proven range is worth keeping even if a figure beside it cannot be had."""
    try:
        yield
    except LimitReachedError:
        pass
    except Exception:
        logger.exception("The %s was left out", name)

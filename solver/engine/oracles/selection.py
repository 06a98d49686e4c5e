"""From rules and formulas to an oracle that can score them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

from ..errors import InputError, LimitReachedError
from ..logic.encoding import Cars, Encoding
from ..logic.features import Features
from ..logic.presolve import TooLargeError, presolve
from ..model.forecast import Measure
from ..model.formula import Formula
from ..model.rules import RuleSet
from ..results import CheckResult
from ..settings import Clock, Settings
from .compiled.cache import graph_of
from .compiled.compiler import INSISTENT, Budget, TooTangledError
from .compiled.graph import Graph
from .compiled.oracle import CompiledOracle
from .interface import Oracle, no_cars


@lru_cache(maxsize=4)
def _encoding_of(rules: RuleSet) -> Encoding:
    return Encoding(rules)


def encode(rules: RuleSet, formulas: Sequence[Formula | Measure] = ()) -> Features:
    """Each formula as a literal. One on several variables gets a helper variable (3.4.1)."""
    for formula in formulas:
        rules.require(formula.options, "The forecast")
    encoding = _encoding_of(rules).copy()
    measures = [each if isinstance(each, Measure) else Measure(each) for each in formulas]
    literals = [encoding.name(encoding.node(each.formula)) for each in measures]
    fills = {
        row: (encoding.name(encoding.node(each.outside)), each.fill)
        for row, each in enumerate(measures)
        if each.outside
    }
    return Features(encoding, literals, fills)


def open_oracle(encoding: Encoding, settings: Settings, clock: Clock) -> Oracle:
    """`auto` compiles within a budget, and otherwise searches."""
    if graph := compiled_graph(encoding, settings, clock):
        return CompiledOracle(encoding, graph)
    clock.raise_if_expired()
    return uncompiled_oracle(encoding, settings, no_cars(encoding), clock)


def with_oracle_of(check: CheckResult, settings: Settings) -> Settings:
    """Rules that the check could not compile are not tried again."""
    has_tried = settings.oracle == "auto" and check.oracle == "search"
    return replace(settings, oracle="search") if has_tried else settings


def without_milp(settings: Settings) -> Settings:
    return replace(settings, oracle="search") if settings.oracle == "milp" else settings


def oracle_name(graph: Graph | None, settings: Settings) -> str:
    """For reports, where no oracle is open."""
    if graph:
        return CompiledOracle.name
    return "milp" if settings.oracle == "milp" else "search"


def led_by_search(oracle: Oracle, settings: Settings, known: Cars, clock: Clock) -> Oracle:
    """The same proofs, but most cars come from local search.

    The very best cars lie far apart, so a mix takes up little of each. Good cars near those that
    it has, several a step, bring a slow projection home much sooner.
    """
    from .search.oracle import SearchOracle

    try:
        return SearchOracle(presolve(oracle.encoding, clock), settings, known, oracle)
    except (TooLargeError, LimitReachedError):
        return oracle


def compiled_graph(encoding: Encoding, settings: Settings, clock: Clock) -> Graph | None:
    """None if the settings choose another oracle, or leave the choice and the rules are tangled."""
    if settings.oracle == "compiled":
        try:
            return graph_of(encoding, INSISTENT, clock)
        except TooTangledError:
            message = "These rules are too tangled to compile. Choose the auto oracle."
            raise InputError(message) from None
    if settings.oracle == "auto":
        # Under a tight limit, most of the time must be left to search in.
        with suppress(TooTangledError, LimitReachedError):
            return graph_of(encoding, Budget(), clock.within(clock.remaining / 3))
    return None


def uncompiled_oracle(
    encoding: Encoding, settings: Settings, known: Cars, clock: Clock, base: Encoding | None = None
) -> Oracle:
    """`base`, if given, is the encoding that this one was copied from and then added to."""
    # Imported late: PuLP and the solvers take longer to load than most compiled checks run.
    from .search.milp import MilpOracle
    from .search.oracle import SearchOracle

    if settings.oracle != "milp":
        with suppress(TooLargeError):
            rules = (
                presolve(base, clock).extended(encoding, clock)
                if base
                else presolve(encoding, clock)
            )
            return SearchOracle(rules, settings, known)
    return MilpOracle(encoding, settings)

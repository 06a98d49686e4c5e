"""Which orders fit the rules, and why the others do not."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ..errors import NoBuildableCarError
from ..explain.logic import Logic, Reason, options_of, reasons_of
from ..logic.presolve import TooLargeError, presolve
from ..model.formula import Formula
from ..model.orders import Orders
from ..model.rules import Family, Rule, RuleSet
from ..model.verify import Evaluator
from ..numerics.bitsets import Bits, packed, transposed, unpacked
from ..oracles.selection import encode
from ..settings import Clock, ShouldStop
from .completion import complete, wishes_of
from .nearest import nearest_cars

Misfits = Literal["leave", "move"]
CauseKind = Literal["code", "family", "rule"]

_AT_ONCE = 20_000


@dataclass(frozen=True)
class Cause:
    """An unknown code, or a family or rule that so many orders break. An order may have several."""

    kind: CauseKind
    name: str
    orders: int


@dataclass(frozen=True)
class Screening:
    """`orders` are those that fit, and the misfits too if they were moved."""

    orders: Orders
    total: int
    misfits: int
    causes: tuple[Cause, ...]  # commonest first


def screen_orders(
    rules: RuleSet,
    orders: Orders,
    misfits: Misfits = "leave",
    *,
    should_stop: ShouldStop | None = None,
) -> Screening:
    """An order fits if some buildable car agrees with it on every option that it covers."""
    clock, index, columns = Clock(None, should_stop), orders.index, orders.columns()
    counts, size = orders.counts, len(orders.counts)
    known = [code for code in rules.options if code in index]
    blamed: Counter[tuple[CauseKind, str]] = Counter()
    unfit, strange = np.zeros(size, bool), np.zeros(columns.shape[1], np.int64)
    for cause, cars in _plain_faults(rules, index, columns):
        # An unknown code leaves its family empty and breaks rules, which is not worth telling.
        strange |= cars if cause[0] == "code" else 0
        if (faulty := unpacked(cars if cause[0] == "code" else cars & ~strange, size)).any():
            blamed[cause] += int(counts[faulty].sum())
            unfit |= faulty
    columns = columns[[index[code] for code in known]]
    own = Orders(tuple(known), market=orders.market, period=orders.period)
    cars = transposed(columns, size)
    if len(known) < len(rules.options):
        doubtful = _not_completed(rules, own, cars, ~unfit, clock)
        for reasons, faulty in _hidden_faults(rules, known, cars, columns, doubtful, clock):
            for reason in reasons:
                blamed[_cause_of(reason)] += int(counts[faulty].sum())
            unfit |= faulty
    fitting = own.holding(cars[~unfit], counts[~unfit])
    if misfits == "move" and unfit.any():
        cars[unfit] = nearest_cars(rules, fitting, cars[unfit], clock)
        fitting = own.holding(cars, counts)
    causes = tuple(Cause(*cause, count) for cause, count in blamed.most_common())
    return Screening(fitting, orders.total, int(counts[unfit].sum()), causes)


def _cause_of(reason: Reason) -> tuple[CauseKind, str]:
    return ("rule", reason.id) if isinstance(reason, Rule) else ("family", reason.name)


def _plain_faults(
    rules: RuleSet, index: dict[str, int], columns: Bits
) -> Iterator[tuple[tuple[CauseKind, str], Bits]]:
    """The orders with each unknown code, then those that break what they wholly cover."""
    for code, at in index.items():
        if code not in rules.index:
            yield ("code", code), columns[at]
    for reason in reasons_of(rules):
        is_covered = all(code in index for code in options_of(reason))
        if isinstance(reason, Family):
            seen = twice = np.zeros(columns.shape[1], np.int64)
            for column in (columns[index[code]] for code in reason.options if code in index):
                seen, twice = seen | column, twice | seen & column
            yield _cause_of(reason), twice | ~seen if is_covered and reason.exactly_one else twice
        elif is_covered:
            yield _cause_of(reason), ~Evaluator([reason.formula], index).columns(columns)[0]


def _not_completed(
    rules: RuleSet, own: Orders, cars: Bits, wanted: NDArray[np.bool_], clock: Clock
) -> NDArray[np.bool_]:
    """Propagation finds a car for nearly every order that has one, far quicker than SAT."""
    doubtful, places = wanted.copy(), np.flatnonzero(wanted)
    with suppress(TooLargeError, NoBuildableCarError):
        presolved = presolve(encode(rules).encoding, clock)
        every_off = packed((np.arange(presolved.literal_count) % 2 == 1)[None])
        for start in range(0, len(places), _AT_ONCE):
            clock.raise_if_expired()
            some = places[start : start + _AT_ONCE]
            batch = Orders(own.options, cars[some].tobytes(), some.astype("<i8").tobytes())
            donors = every_off.repeat(len(some), axis=0)
            doubtful[some] = complete(presolved, *wishes_of(batch, presolved), donors)[1] != 0
    return doubtful


def _hidden_faults(
    rules: RuleSet,
    known: list[str],
    cars: Bits,
    columns: Bits,
    doubtful: NDArray[np.bool_],
    clock: Clock,
) -> Iterator[tuple[list[Reason], NDArray[np.bool_]]]:
    """Rules that refuse an order only together, through options that it does not cover."""
    if not doubtful.any():
        return
    logic = Logic(reasons_of(rules), clock)
    variables = np.array([logic.literal(Formula.option(code)) for code in known], int)
    place_of = {variable: at for at, variable in enumerate(variables.tolist())}
    for at in np.flatnonzero(doubtful):
        choices = np.where(unpacked(cars[at], len(known)), variables, -variables)
        # Options that it has come first, as they make for the shorter proof.
        if doubtful[at] and not logic.allows(np.sort(choices)[::-1].tolist(), clock):
            switches, literals = _smaller_refusal(logic, clock)
            alike = np.full(columns.shape[1], -1)
            for literal in literals:
                alike &= columns[place_of[abs(literal)]] ^ -(literal < 0)
            faulty = unpacked(alike, len(doubtful)) & doubtful
            doubtful &= ~faulty
            reasons = logic.named(switches)
            yield [each for each in reasons if isinstance(each, Rule)] or reasons, faulty


def _smaller_refusal(logic: Logic, clock: Clock) -> tuple[set[int], list[int]]:
    """The last refusal, without the rules that it does not need."""
    every, (switches, literals) = logic.switches, logic.blamed()
    for switch in sorted(switches, reverse=True):
        if switch in switches:
            logic.switches = sorted(switches - {switch})
            if not logic.allows(literals, clock):
                switches, literals = logic.blamed()
    logic.switches = every
    return switches, literals

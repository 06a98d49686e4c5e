"""How long conflicts, the cost as bought and the audit take.

Run it with `python -m benchmarks.explanations`.
"""

import random
from collections.abc import Iterator

from solver.engine import (
    ConditionCode,
    Formula,
    Part,
    audit_rules,
    check_forecast,
    cost_as_bought,
    find_conflicts,
)
from solver.engine.model.formula import Op

from .datasets import load, mercedes_lines, short_name
from .harness import Row, Stopwatch, fresh, require
from .table import HEADER, markdown

_SETS = "renault-medium", "renault-big", "automotive01", "tangled-200", "tangled-415"
_TARGET = 10.0
_CODES = 100_000


def run(caps: float = 1.0, every: bool = False) -> Iterator[Row]:
    """The ten worst conflicts of each forecast-edited.csv, compiling included; then its cost as
    bought, and the audit of its rules. Last, the audit of 100,000 generated condition codes on
    renault-big: each joins one to four options of one buildable car, but for one in a hundred,
    whose options are drawn at random, so that it may be dead.
    """
    for name in (*_SETS, *mercedes_lines(every)):
        yield from fresh(_explain, name)
    yield from fresh(_many_codes)


def _explain(name: str) -> Iterator[Row]:
    (rules, lines, _), name = load(name, "forecast-edited"), short_name(name)
    with Stopwatch() as watch:
        conflicts = find_conflicts(rules, lines)
    minimal = sum(conflict.minimal for conflict in conflicts)
    require(conflicts, f"No conflict was found in {name}.")
    work, result = f"conflicts, {name}", f"{len(conflicts)} found, {minimal} minimal"
    if name == "renault-big":
        met = minimal == 10 and watch.seconds < _TARGET
        yield Row(work, watch.seconds, result=result, target=f"ten in {_TARGET:.0f} s", met=met)
    else:
        yield Row(work, watch.seconds, result=result)
    with Stopwatch() as watch:
        cost = cost_as_bought(rules, lines)
    gap = cost.buildable_bound - cost.buildable
    yield Row(f"cost as bought, {name}", watch.seconds, gap, f"{1 - cost.buildable:.2%} of sales")
    with Stopwatch() as watch:
        audit = audit_rules(rules)
    result = f"{len(audit.never)} never built, {len(audit.always)} always on"
    yield Row(f"audit, {name}", watch.seconds, result=result)


def _many_codes() -> Iterator[Row]:
    rules, lines, _ = load("renault-big")
    mix = check_forecast(rules, lines).mix
    assert mix
    cars, draw = [options for _, options in mix], random.Random(0)
    parts = []
    for at in range(_CODES):
        source = draw.choice(cars) if at % 100 else rules.options
        options = map(Formula.option, draw.sample(source, draw.randint(1, 4)))
        parts.append(Part(f"P{at}", (ConditionCode(Formula.join(Op.AND, list(options))),)))
    with Stopwatch() as watch:
        audit = audit_rules(rules, parts)
    dead = [int(finding.subject[1:]) for finding in audit.dead_conditions]
    require(not any(at % 100 for at in dead), "A code that a car satisfies was called dead.")
    yield Row(f"audit, renault-big, {_CODES:,} codes", watch.seconds, result=f"{len(dead)} dead")


if __name__ == "__main__":
    print(HEADER)
    for row in run():
        print(markdown(row), flush=True)

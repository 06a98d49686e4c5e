"""The main job on car makers' full rule sets, most of which do not compile."""

import random
from collections.abc import Iterator, Sequence
from dataclasses import replace

from solver.engine import Part, PartRange, Settings, Slice, Step, check_forecast
from solver.engine.ranges.solver import GRACE
from solver.engine.results import SETTLED
from solver.engine.settings import Clock
from solver.jobs import Openness, PartResult
from solver.local import range_slices

from .datasets import Dataset, gap_of, load, mercedes_lines, require_sold, short_name
from .generators import generated_parts
from .harness import CORES, Row, Stopwatch, fresh, require
from .repairs import describe
from .table import duration

_CLOSED = 0.001
_RANGE_SECONDS, _MANY_SECONDS, _MANY = 120, 300, 5000


def checks(caps: float, every: bool = False) -> Iterator[Row]:
    """`check_forecast` on each Mercedes line's two forecasts, on one core, until it is exact.

    With `--all` the true forecast of erp is checked too. Trying to compile is in the time. The true
    forecasts must come out consistent, and the edited ones inconsistent.
    """
    for name in mercedes_lines(every):
        yield from fresh(_true, name, 20, caps)
        yield from fresh(_edited, name, caps)
    if every:
        yield from fresh(_true, "erp", 60, caps)


def ranges(caps: float, every: bool = False) -> Iterator[Row]:
    """The 200 shared parts of each Mercedes line, on two cores, with a time limit of 120 s.

    The forecast is the true one; the edited one, which is repaired first; or a seeded third of the
    true one's lines, rounded to 0.1%. With `--all`, automotive01 runs under its true forecast too.
    The check and the estimates are in the time, and a run is stopped once it meets its target.
    Under a true forecast, every range must hold the need in sold.csv.
    """
    for name in mercedes_lines(every):
        for forecast in ("true", "edited", "a third"):
            yield from fresh(_ranges, name, forecast, caps)
    if every:
        yield from fresh(_ranges, "automotive01", "true", caps)


def many(caps: float) -> Iterator[Row]:
    """5,000 generated parts on C209_FA, each on several options, until all have outer bounds.

    A part counts if its first solve cannot have been cut short: it ended within its share of the
    time, or the solver's grace for late parts covered all of those. Its bounds then come from the
    disjunctive LP, which holds the rules.
    """
    yield from fresh(_many, caps)


def _true(name: str, target: int, caps: float) -> Iterator[Row]:
    rules, lines, _ = load(name)
    with Stopwatch() as watch:
        check = check_forecast(rules, lines, Settings(time_limit=1.5 * target * caps))
    require(check.verdict in ("consistent", "undecided"), f"{name} is called {check.verdict}.")
    yield Row(
        f"check, {short_name(name)}, true",
        watch.seconds,
        result=f"{check.verdict}; {check.oracle}",
        target=f"consistent in {target} s",
        met=check.verdict == "consistent" and watch.seconds < target,
    )


def _edited(name: str, caps: float) -> Iterator[Row]:
    rules, lines, _ = load(name, "forecast-edited")
    clock = Clock()
    times: dict[str, float] = {}

    def note(moment: str) -> None:
        times.setdefault(moment, clock.elapsed)

    def on_step(step: Step) -> None:
        if step.upper - step.lower < 0.01 * step.upper:
            note("1% gap")

    settings = Settings(time_limit=120 * caps)
    check = check_forecast(rules, lines, settings, on_step=on_step, on_verdict=note)
    require(check.verdict in ("inconsistent", "undecided"), f"{name} is called {check.verdict}.")
    assert check.distance is not None
    if check.finished:
        note("exact")
    targets = {"inconsistent": 10, "1% gap": 30, "exact": 120}
    reached = [f"{each} at {duration(times[each])}" for each in targets if each in times]
    yield Row(
        f"check, {short_name(name)}, edited",
        clock.elapsed,
        check.distance - check.lower_bound,
        "; ".join([*reached, describe(check.lower_bound, check.distance)]),
        "10 s, 30 s, 120 s",
        all(times.get(each, limit) < limit for each, limit in targets.items()),
    )


def _ranges(name: str, forecast: str, caps: float) -> Iterator[Row]:
    data = load(name, "forecast-edited" if forecast == "edited" else "forecast")
    if forecast == "a third":
        kept = random.Random(0).sample(data.lines, len(data.lines) // 3)
        data = data._replace(lines=tuple(replace(x, rate=round(x.rate or 0, 3)) for x in kept))
    most_open, least_closed = (0.01, 0.9) if forecast == "true" else (0.03, 0.0)
    rows: dict[str, PartResult] = {}
    met: list[bool] = []

    def keep(_: int, row: PartResult) -> None:
        rows[row.range.part] = row
        so_far = [each.range for each in rows.values()]
        if (
            len(rows) == len(data.parts)
            and all(each.estimated and each.range.basis in SETTLED for each in rows.values())
            and _open_share(so_far) < most_open
            and _closed_share(so_far) >= least_closed
        ):
            met.append(True)

    settings = Settings(time_limit=_RANGE_SECONDS * caps)
    with Stopwatch() as watch:
        (ranged,), _ = range_slices(
            data.rules,
            [Slice(data.lines)],
            data.parts,
            settings,
            jobs=CORES,
            on_range=keep,
            should_stop=lambda: bool(met),
        )
    found = [each.range for each in ranged.parts]
    require(len(found) == len(data.parts), f"{name} has {len(found)} ranges.")
    if forecast == "true":
        require_sold(found, name)
    exact = sum(each.exact for each in found)
    estimated = sum(each.estimate is not None for each in ranged.parts)
    yield Row(
        f"ranges, {short_name(name)}, {forecast}",
        watch.seconds,
        gap_of(found),
        f"{_open_share(found):.2%} open; {_closed_share(found):.0%} of ends closed; "
        f"{exact} exact; {estimated} estimates",
        f"under {most_open:.0%} open" + (f", {least_closed:.0%} closed" if least_closed else ""),
        bool(met) and watch.seconds < _RANGE_SECONDS,
    )


def _many(caps: float) -> Iterator[Row]:
    data = load("mercedes/C209_FA")
    parts = _on_several_options(data)
    first: dict[str, PartRange] = {}
    settings = Settings(time_limit=_MANY_SECONDS * caps)
    with Stopwatch() as watch:
        range_slices(
            data.rules,
            [Slice(data.lines)],
            parts,
            settings,
            jobs=CORES,
            on_range=lambda _, row: _keep_first(first, row.range),
            should_stop=lambda: len(first) == _MANY,
        )
    # The least time that a row can have had, if the check took half of the limit.
    share = 2 * _MANY_SECONDS * caps * CORES / _MANY
    late = [each.seconds - share for each in first.values() if each.seconds > share]
    bounded = len(first) - (0 if sum(late) < GRACE else len(late))
    yield Row(
        f"ranges, C209_FA, {_MANY:,} generated parts",
        watch.seconds,
        result=f"{bounded:,} have outer bounds that use the rules",
        target=f"all in {_MANY_SECONDS} s",
        met=bounded == _MANY and watch.seconds < _MANY_SECONDS,
    )


def _keep_first(first: dict[str, PartRange], found: PartRange) -> None:
    first.setdefault(found.part, found)


def _on_several_options(data: Dataset) -> list[Part]:
    parts = generated_parts(data.rules, data.lines, 3 * _MANY)
    return [part for part in parts if not part.conditions[0].formula.code][:_MANY]


def _open_share(found: Sequence[PartRange]) -> float:
    return Openness.of(found, len(found)).share or 0.0


def _closed_share(found: Sequence[PartRange]) -> float:
    gaps = [gap for x in found for gap in (x.min - x.min_bound, x.max_bound - x.max)]
    return sum(gap <= _CLOSED for gap in gaps) / len(gaps)

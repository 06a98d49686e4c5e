"""Part ranges, from parsed files to verified results, as `takerate ranges` finds them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from solver.engine import Group, Part, PartRange, RangeSolver, Settings, Slice, check_forecast
from solver.local import range_slices

from .datasets import RATE_PRECISION, Dataset, expected, gap_of, load, require_ranges
from .generators import generated_parts
from .harness import CORES, Row, Stopwatch, fresh, require


def shared(caps: float) -> Iterator[Row]:
    """The 200 shared parts of both Renault sets on two cores, compared with the expected ranges.

    Compiling, the check, starting the second process and the estimates are all in the time.
    """
    yield from fresh(_shared, "renault-medium", "", None, caps)
    yield from fresh(_shared, "renault-medium", "-edited", None, caps)
    yield from fresh(_shared, "renault-big", "", 3, caps)


def many(caps: float) -> Iterator[Row]:
    """5,000 generated parts on renault-medium under forecast.csv, on two cores.

    No expected ranges exist for them. Each range must hold the part's need in the mix of a separate
    check, and its bounds must meet. The growth leaves out the fixed costs. In one process, after
    the check and 100 parts, it sets the time of the next 5,000 parts against that of the next 500.
    """
    yield from fresh(_generated, "renault-medium", 5000, 60, caps)
    yield from fresh(_growth)


def tangled(caps: float) -> Iterator[Row]:
    """50 generated parts on tangled-200 under forecast.csv, on two cores, checked as in `many`."""
    yield from fresh(_generated, "tangled-200", 50, 120, caps)


def group(caps: float) -> Iterator[Row]:
    """The joint range of the first 100 shared parts of renault-medium, under forecast.csv.

    It must hold the real sales, and lie within the sum of the parts' expected ranges.
    """
    yield from fresh(_group, caps)


def _shared(name: str, edited: str, target: int | None, caps: float) -> Iterator[Row]:
    data = load(name, f"forecast{edited}")
    row, ranges = _timed(f"{name}, forecast{edited}.csv, 200 parts", data, data.parts, target, caps)
    require_ranges(ranges, expected(name, f"ranges{edited}"))
    yield row


def _generated(name: str, count: int, target: int | None, caps: float) -> Iterator[Row]:
    data = load(name)
    parts = {part.name: part for part in generated_parts(data.rules, data.lines, count)}
    row, ranges = _timed(
        f"{name}, {count:,} generated parts", data, [*parts.values()], target, caps
    )
    check = check_forecast(data.rules, data.lines, Settings(time_limit=30 * caps))
    require(check.verdict == "consistent" or not row.met, "No mix was found to compare with.")
    for found in ranges if check.verdict == "consistent" else ():
        assert check.mix
        codes = parts[found.part].conditions
        rates = check.mix.rates([each.formula for each in codes])
        need = float(rates @ [each.quantity for each in codes])
        require(_holds(found, need), f"A mix needs {need} of {found.part}, outside its range.")
    yield row


def _growth() -> Iterator[Row]:
    rules, lines, _ = load("renault-medium")
    solver = RangeSolver(rules, lines, check_forecast(rules, lines))
    parts = generated_parts(rules, lines, 5100)
    seconds = []
    for batch in (parts[:100], parts[100:600], parts[600:]):
        with Stopwatch() as watch:
            for part in batch:
                solver.solve(part)
        seconds.append(watch.seconds)
    growth = (seconds[1] + seconds[2]) / seconds[1]
    yield Row(
        "ranges, ten times the parts",
        result=f"{growth:.1f} times the time",
        target="linear: at most 12 times",
        met=growth <= 12,
    )


def _group(caps: float) -> Iterator[Row]:
    data = load("renault-medium")
    parts = {part.name: part for part in data.parts[:100]}
    whole = Group("Supplier", tuple((name, 1.0) for name in parts)).as_part(parts)
    row, ranges = _timed("renault-medium, one group of 100 parts", data, [whole], 30, caps)
    known = expected("renault-medium", "ranges")
    low, sold, high = (sum(known[name][key] for name in parts) for key in ("min", "sold", "max"))
    for found in ranges:
        inside = low - RATE_PRECISION <= found.min and found.max <= high + RATE_PRECISION
        require(inside and _holds(found, sold), f"The group's range is {found.min} to {found.max}.")
        joint = f"{found.min:.2f} to {found.max:.2f}"
        row = replace(row, result=f"{joint}; the single ranges add up to {low:.2f} to {high:.2f}")
    yield row


def _holds(found: PartRange, need: float) -> bool:
    return found.min_bound - RATE_PRECISION <= need <= found.max_bound + RATE_PRECISION


def _timed(
    work: str, data: Dataset, parts: Sequence[Part], target: int | None, caps: float
) -> tuple[Row, list[PartRange]]:
    settings = Settings(time_limit=caps * (1.1 * (target or 0) + 15))
    with Stopwatch() as watch:
        (ranged,), _ = range_slices(data.rules, [Slice(data.lines)], parts, settings, jobs=CORES)
    # Under a repair that the cap cut short, the ranges answer another question.
    ranges = [] if ranged.provisional else [each.range for each in ranged.parts]
    exact = sum(each.exact for each in ranges)
    row = Row(
        f"ranges, {work}", watch.seconds, gap_of(ranges), f"{exact:,} of {len(parts):,} exact"
    )
    if target:
        met = exact == len(parts) and watch.seconds < target
        row = replace(row, target=f"exact in {target} s", met=met)
    return row, ranges

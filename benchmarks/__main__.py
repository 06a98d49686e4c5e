"""Run the benchmarks, and print a Markdown table.

Every measurement has a new process, two cores at most, and an empty graph cache unless it says
"cached". Start-up and reading the files are not timed. The exit status is 1 if a case fails or
gives a wrong answer; a missed target is only marked.
"""

import argparse
import inspect
import math
import sys
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from tests.shared_data import ROOT

from . import (
    application,
    car_lines,
    compilers,
    cones,
    estimates,
    explanations,
    least_squares,
    memory,
    orders,
    published,
    ranges,
    repair_choices,
    repairs,
    sharing,
    simplex,
)
from .harness import Row
from .table import HEADER, duration, machine, markdown

# A case takes the factor on its time caps. Its docstring is its method. One that also takes `every`
# runs on a sample of the rule sets unless that is set.
CASES: dict[str, Callable[..., Iterator[Row]]] = {
    "car-line-checks": car_lines.checks,
    "car-line-ranges": car_lines.ranges,
    "car-line-many": car_lines.many,
    "memory": memory.largest,
    "compilers": compilers.compare,
    "simplex": simplex.compare,
    "repair": repairs.compiled,
    "repair-tangled": repairs.tangled,
    "repair-baseline": published.repair,
    "repair-choices": repair_choices.against_real_rates,
    "repair-typos": repair_choices.typos,
    "ranges-error": repair_choices.forecast_error,
    "ranges": ranges.shared,
    "ranges-many": ranges.many,
    "ranges-tangled": ranges.tangled,
    "ranges-baseline": published.ranges,
    "group": ranges.group,
    "estimate": estimates.errors,
    "estimate-sampled": estimates.sampled,
    "estimate-history": orders.history,
    "orders-planned": orders.planned,
    "orders-bulk": orders.bulk,
    "suggestions": estimates.suggestions,
    "explanations": explanations.run,
    "table-4.1": cones.table_4_1,
    "clusters": cones.clusters,
    "least-squares": least_squares.compare,
    "imports": application.large_files,
    "slices": application.many_slices,
    "pages": application.large_pages,
    "sharing": sharing.shared_server,
}
_MOST_MEGABYTES = 1000


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"of {', '.join(CASES)}")
    parser.add_argument("--all", action="store_true", help="every Mercedes line, not a sample")
    parser.add_argument("--caps", type=float, default=1.0, help="a factor on every time cap")
    parser.add_argument("--save", type=Path, metavar="FILE", help="also write the output here")
    parser.add_argument("--methods", action="store_true", help="describe the cases, and run none")
    options = parser.parse_args(arguments)
    names = options.cases or list(CASES)
    if unknown := [name for name in names if name not in CASES]:
        parser.error(f"there is no case {unknown[0]}. Choose from {', '.join(CASES)}.")
    if not 0 < options.caps < math.inf:
        parser.error("--caps must be above zero.")
    if not (options.methods or ROOT.is_dir()):
        parser.error(f"the rule sets are not in {ROOT}. Set TAKERATE_SHARED_DATA to their folder.")
    printed = []

    def say(line: str) -> None:
        print(line, flush=True)
        printed.append(line)
        if options.save:
            options.save.write_text("\n".join(printed) + "\n", encoding="utf-8")

    if options.methods:
        for name in names:
            say(f"- `{name}`: {' '.join((inspect.getdoc(CASES[name]) or '').split())}")
        return 0
    return _run(names, options.caps, options.all, say)


def _run(names: Sequence[str], caps: float, every: bool, say: Callable[[str], None]) -> int:
    say(f"{machine()}\n\n{HEADER}")
    peak, failed, times = 0.0, False, {}
    for name in names:
        start = time.perf_counter()
        try:
            samples = "every" in inspect.signature(CASES[name]).parameters
            for row in CASES[name](caps, every=every) if samples else CASES[name](caps):
                say(markdown(row))
                peak = max(peak, 0 if row.is_baseline else row.megabytes or 0)
        except Exception as error:
            traceback.print_exc()
            say(markdown(Row(name, result=f"**failed**: {error!r}")))
            failed = True
        times[name] = time.perf_counter() - start
    if peak:
        met = peak < _MOST_MEGABYTES
        say(markdown(Row("the largest process", megabytes=peak, target="under 1 GB", met=met)))
    each = ", ".join(f"{name} {duration(seconds)}" for name, seconds in times.items())
    say(f"\nThe run took {sum(times.values()):.0f} s, with time caps × {caps:g}: {each}.")
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())

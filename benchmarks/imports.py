"""How long large files take to import, and whether time and memory grow linearly.

Run with `python -m benchmarks.imports`. The files are generated.
"""

import json
import random
import time
import tracemalloc
from collections.abc import Callable

from forecasting.files import export_model
from parts.files import export_parts
from sheets import InputFile
from solver.engine import ConditionCode, Family, Formula, Part, Rule, RuleSet
from solver.engine.model.formula import Op
from takerate.reader import read_bundle

_OPTIONS = tuple(f"OP{number:04}" for number in range(2000))
_FAMILIES = tuple(Family(f"F{at}", _OPTIONS[at : at + 5]) for at in range(0, 1500, 5))
_MODEL = RuleSet(_OPTIONS, _FAMILIES)


def _condition(chance: random.Random) -> Formula:
    first, second, third, fourth = map(Formula.option, chance.sample(_OPTIONS, 4))
    return Formula.join(Op.AND, [first, second | third, ~fourth])


def _parts_file(size: int, extension: str) -> bytes:
    chance = random.Random(0)
    parts = [
        Part(
            f"P{number:06}",
            (ConditionCode(_condition(chance), 2), ConditionCode(_condition(chance), 0.5)),
            f"Part {number}",
            f"Supplier {number % 300}",
        )
        for number in range(size // 2)
    ]
    return export_parts(parts, (), extension)


def _rules_file(size: int, extension: str) -> bytes:
    chance = random.Random(0)
    rules = tuple(Rule(f"R{number}", ~_condition(chance)) for number in range(size))
    content = export_model(RuleSet(_OPTIONS, _FAMILIES, rules), extension)
    if extension == "dimacs":  # as another program would write it, so that families are recovered
        return b"\n".join(line for line in content.split(b"\n") if b"takerate-model" not in line)
    return content


_CASES: dict[str, tuple[Callable[[int, str], bytes], str]] = {
    "condition codes, CSV": (_parts_file, "csv"),
    "condition codes, XLSX": (_parts_file, "xlsx"),
    "rules, CSV": (_rules_file, "zip"),
    "rules, DIMACS": (_rules_file, "dimacs"),
}


def _measure(content: bytes, extension: str) -> tuple[float, float]:
    """Seconds, and peak megabytes from a second pass, since tracing slows the reader."""
    files = [InputFile(f"upload.{extension}", content)]
    start = time.perf_counter()
    read_bundle(files, rules=_MODEL)
    seconds = time.perf_counter() - start
    tracemalloc.start()
    read_bundle(files, rules=_MODEL)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 2**20


def run(size: int = 100_000) -> dict[str, dict[str, float]]:
    """Per case: the figures at `size` rows, and their ratio to those at a tenth of it."""
    figures = {}
    for name, (make, extension) in _CASES.items():
        small, large = (_measure(make(rows, extension), extension) for rows in (size // 10, size))
        figures[name] = {
            "rows": size,
            "seconds": round(large[0], 2),
            "peak_mb": round(large[1]),
            "time_growth": round(large[0] / small[0], 1),
            "memory_growth": round(large[1] / small[1], 1),
        }
    return figures


if __name__ == "__main__":
    print(json.dumps(run(), indent=2))

"""The benchmarks of the application, as rows. Each module checks its own answers."""

from collections.abc import Iterator

from . import imports, pages, slices
from .harness import Row, fresh
from .table import duration

_IMPORT_TARGET = 30


def large_files(caps: float) -> Iterator[Row]:
    """Reading generated files of 100,000 rows, and of a tenth of that (benchmarks/imports.py)."""
    yield from fresh(_large_files)


def many_slices(caps: float) -> Iterator[Row]:
    """60 slices of renault-medium through a real server and its workers (benchmarks/slices.py)."""
    yield from fresh(_many_slices)


def large_pages(caps: float) -> Iterator[Row]:
    """Pages with 20,000 parts, and narrowing rounds, over HTTP (benchmarks/pages.py)."""
    yield from fresh(_large_pages)


def _within(work: str, seconds: float, target: float, result: str) -> Row:
    return Row(work, seconds, None, result, f"under {duration(target)}", seconds < target)


def _large_files() -> Iterator[Row]:
    for name, each in imports.run().items():
        growth = (
            f"{each['time_growth']} times the time and {each['memory_growth']} times the memory"
        )
        work = f"import, {name}, {each['rows']:,} rows"
        result = f"the reader allocates {each['peak_mb']} MB; {growth} of a tenth of the rows"
        yield _within(work, each["seconds"], _IMPORT_TARGET, result)


def _many_slices() -> Iterator[Row]:
    times = slices.run()
    work = f"check, renault-medium, {times['slices']} slices, from upload to verdicts"
    result = f"with their conflicts {duration(times['explained'])}"
    yield _within(work, times["verdicts"], times["target"], result)


def _large_pages() -> Iterator[Row]:
    figures = pages.run()
    times, rounds = figures["pages"], figures["narrowing_rounds"]
    slowest = max(times, key=times.get)
    work = f"pages, {figures['parts']:,} parts, slowest of {len(times)}"
    yield _within(work, times[slowest], figures["page_target"], slowest)
    work = f"narrowing, renault-medium, slowest of {len(rounds)} rounds"
    yield _within(work, max(rounds), figures["round_target"], f"quickest {duration(min(rounds))}")

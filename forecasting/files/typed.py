"""Single values typed into a form, read as they would be in a file."""

from collections.abc import Iterator
from contextlib import contextmanager

from sheets.cells import Cell, tidy
from sheets.numbers import parse_number
from sheets.problems import UnreadableError
from sheets.records import name_fault
from solver.engine import Formula, InputError, RuleSet, period_span

from .codes import Codes
from .periods import read_period
from .rates import as_rate


def read_formula(text: str, rules: RuleSet, notation: str = "standard") -> Formula:
    """An option code or a formula over the options of `rules`, in any letter case."""
    with _as_input_error():
        return Codes(rules.options, notation).formula(Cell(tidy(text)))


def read_rate(text: str, unit: str = "fraction") -> float | None:
    """`unit` is that of a number without a percent sign. Empty is None: not forecast."""
    if not (text := tidy(text)):
        return None
    with _as_input_error():
        number, has_sign = parse_number(Cell(text))
        return as_rate(number, "fraction" if has_sign else unit)


def normalise_period(text: str, *, keep_day: bool = False) -> str:
    """The one spelling that sorts by time: 2026-03, 2026-Q1, 2026-W05. Other labels are kept.

    The first of a month stands for that month, unless `keep_day` is set and it is an ISO date.
    """
    text = " ".join(tidy(text).split())
    if text and (fault := name_fault(text)):
        raise InputError(fault)
    if keep_day and period_span(text) and text.count("-") == 2:
        return text
    with _as_input_error():
        return read_period(Cell(text)) or text


@contextmanager
def _as_input_error() -> Iterator[None]:
    try:
        yield
    except UnreadableError as error:
        raise InputError(str(error)) from None

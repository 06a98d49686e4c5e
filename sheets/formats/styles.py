"""What the workbook formats share about the style of a cell."""

from collections.abc import Collection, Container, Sequence
from dataclasses import astuple, replace
from functools import lru_cache
from typing import NamedTuple

from ..cells import UNMARKED, Marks

# The formats that Excel knows by number, as far as they change the meaning of a value.
BUILT_IN_FORMATS = {
    **dict.fromkeys((9, 10, 67, 68), "0%"),
    **dict.fromkeys((11, 48), "0E+0"),
    **dict.fromkeys((14, 15, 16, 22, *range(27, 37), *range(50, 59)), "d"),
    **dict.fromkeys((18, 19, 20, 21, 45, 46, 47), "h"),
    17: "mmm-yy",
}


class Style(NamedTuple):
    number_format: str = ""
    marks: Marks = UNMARKED


PLAIN = Style()


@lru_cache(maxsize=1024)
def changed(marks: Marks, **changes: int) -> Marks:
    """Equal marks are shared, and a cell without any has `UNMARKED` itself."""
    marks = replace(marks, **changes)  # type: ignore[arg-type]
    return marks if any(astuple(marks)) else UNMARKED


def style(number_format: str, struck: bool, indent: int) -> Style:
    number_format = "" if number_format.lower() == "general" else number_format[:255]
    return Style(number_format, changed(UNMARKED, struck=struck, indent=indent))


def with_runs(marks: Marks, runs: Collection[bool | None]) -> Marks:
    """The marks of a rich text. `runs` says which of its pieces are struck; None is as the cell."""
    states = {marks.struck if each is None else each for each in runs}
    if states <= {marks.struck}:
        return marks
    return changed(marks, struck=states == {True}, partly_struck=len(states) > 1)


def font_runs(
    text: str, runs: Sequence[tuple[int, int]], struck_fonts: Container[int]
) -> set[bool | None]:
    """The `runs` for `with_runs`, from where each font starts in a binary workbook's text."""
    if not runs:
        return set()
    starts = [0, *(start for start, _ in runs), len(text)]
    states = [None, *(font in struck_fonts for _, font in runs)]
    return {each for at, each in enumerate(states) if text[starts[at] : starts[at + 1]].strip()}

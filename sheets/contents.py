"""What a column's cells give away, whatever the language of its header."""

import re
from collections.abc import Sequence
from itertools import pairwise

from .months import month_number
from .words import phrases, plain

_DATE = re.compile(
    r"(?:(?:19|20|99)\d\d[-/.]\d\d?(?:[-/.]\d\d?)?|\d\d?[-/.]\d\d?[-/.](?:\d\d|\d{4})"
    r"|\d\d?[-/.]20\d\d|20\d\d[01]\d[0-3]\d)(?:[ T]\d\d?:\d\d.*)?"
    r"|(?i:(?:q|kw|cw|my|mj) ?\d\d?[-/ ]+(?:20)?\d\d|20\d\d[-/ ]?[qw]\d\d?|m[yj] ?(?:20)?\d\d)"
)
_NAMED_MONTH = re.compile(r"(?:\d\d?\.?[- ])?([^\W\d]{3,9})\.?[- ](?:20)?\d\d")
_LEVEL = re.compile(r"[.*_ ]*(\d)")
_MEASURES = phrases(
    "pc, pcs, pce, piece, pieces, ea, each, st, stk, stück, pz, pza, szt, ks, kg, g, mg, t, lb, "
    "oz, m, cm, mm, ft, m2, m3, l, ltr, ml, gal, set, pair, paar"
)
_PLAINLY_MEASURES = phrases("pc, pcs, pce, ea, stk, stück, pza, szt, kg, ml, ltr")


def are_dates(texts: Sequence[str]) -> bool:
    dates = sum(
        bool(_DATE.fullmatch(text) or ((m := _NAMED_MONTH.fullmatch(text)) and month_number(m[1])))
        for text in texts
    )
    return 2 * dates > len(texts)


def are_measures(texts: Sequence[str]) -> bool:
    """L and M alone may as well be sides or sizes."""
    words = set(map(plain, texts))
    return words <= _MEASURES and bool(words & _PLAINLY_MEASURES)


def are_levels(texts: Sequence[str]) -> bool:
    """Whether a whole column, from the top, starts at 0 or 1 and goes down one step at a time."""
    levels = [int(match[1]) for text in texts if (match := _LEVEL.fullmatch(text))]
    return (
        len(levels) == len(texts) > 1
        and min(levels) == levels[0] < max(levels)
        and levels[0] <= 1
        and all(below <= above + 1 for above, below in pairwise(levels))
    )


def is_running_number(texts: Sequence[str]) -> bool:
    """Whether a whole column counts 1, 2, 3 and so on."""
    return len(texts) > 1 and all(text == str(at) for at, text in enumerate(texts, 1))

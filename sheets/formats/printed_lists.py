"""Tables that are drawn in text with bars and dashes, such as SAP's unconverted lists."""

import re
from collections import Counter
from collections.abc import Iterable

from ..cells import CellBudget, Row, Sheet, text_cell
from ..limits import LIMITS
from ..problems import UnreadableError
from ..report import Place, Report, listed

_RULER = re.compile(r"(?=[^\n]*?[-=─]{3})[-=─+|: ]++")
_ANY_RULER = re.compile(rf"^{_RULER.pattern}$", re.MULTILINE)
_UNDERLINED_HEADER = re.compile(r"\s*+[^\n|]++\|[^\n]*+\n[- ]{3,}+[+|][-+| ]*+\n")
_TOTAL = re.compile(r"\*{1,6}(\s|$)")  # SAP stars a total, with more stars at each level
_PAGE_HEAD = re.compile(r"\s*+\d{1,4}[./-]\d\d[./-]\d{2,4}[ \t]++[^\W\d][^\n,;|]*?[ \t]1[ \t]*+\n")


def is_printed_list(text: str) -> bool:
    start = text[:20_000]
    if not _ANY_RULER.search(start):
        return False
    lines = [line for line in start.split("\n") if line.strip() and not _RULER.fullmatch(line)]
    return _is_framed(lines) or bool(_UNDERLINED_HEADER.match(start))


def _is_framed(lines: Iterable[str]) -> bool:
    return sum(each.startswith("|") and each.endswith("|") for each in map(str.strip, lines)) > 1


def read_printed_list(text: str, place: Place, report: Report) -> Sheet:
    budget = CellBudget()
    budget.spend(text.count("\n") + text.count("|") // 2)
    lines = {
        number: line.rstrip()
        for number, line in enumerate(text.replace("\f", "").split("\n"), 1)
        if line.strip() and not _RULER.fullmatch(line)
    }
    is_framed = _is_framed(lines.values())
    bars = {number: _bars(line, is_framed) for number, line in lines.items()}
    if max(map(len, bars.values())) > LIMITS.columns:
        raise UnreadableError(f"A row has over {LIMITS.columns:,} columns, the limit.")
    several = [each for each in bars.values() if len(each) > 1 + is_framed]
    layout = _layout(several)
    sheet = Sheet(place, separator="|")
    outside, totals = [], []
    for number, line in lines.items():
        own = bars[number]
        if not own or (
            is_framed and several and len(own) == 2
        ):  # a title, or a box as wide as the table
            outside.append(str(number))
            continue
        # Where the columns line up, any further bar belongs to a cell, as in A | B.
        cuts = layout if len(own) > len(layout) > 0 and set(layout) <= set(own) else own
        ends = (*cuts[1:], len(line)) if cuts[-1] < len(line) - 1 else cuts[1:]
        fields = [line[start + 1 : end] for start, end in zip(cuts, ends, strict=False)]
        cells = {at: cell for at, each in enumerate(fields) if (cell := text_cell(each))}
        if 0 in cells and _TOTAL.match(cells[0].text):
            totals.append(str(number))
        elif cells:
            budget.spend(len(cells) // 2)
            sheet.rows.append(Row(number, cells, width=len(fields)))
    told = "This is a printed list, with bars between its columns."
    told += f" Lines outside the table are skipped: {listed(outside)}." if outside else ""
    report.decide("format", place, "", told, warning=bool(outside))
    if totals:
        report.warn(place, f"Rows that are starred as totals are skipped: {listed(totals)}.")
    return sheet


def _bars(line: str, is_framed: bool) -> tuple[int, ...]:
    """Where the cells of a line begin, or nothing for a line outside the table."""
    found = tuple(match.start() for match in re.finditer(r"\|", line))
    if is_framed:
        return found if line.lstrip().startswith("|") else ()
    return (-1, *found) if found else ()


def _layout(rows: list[tuple[int, ...]]) -> tuple[int, ...]:
    """The bars that nearly all rows have, which are the ones between the columns."""
    counts = Counter(at for each in rows for at in each)
    shared = {at for at, count in counts.items() if count > len(rows) / 2}
    return next((each for each in rows if set(each) <= shared), ())


def without_page_heads(text: str, place: Place, report: Report) -> str:
    """Empties the lines that repeat a list's first line (date, title, page) for a later page."""
    if not (head := _PAGE_HEAD.match(text[:1000])):
        return text
    same = re.escape(head[0].strip()[:-1].rstrip())
    rest, count = re.subn(rf"(?m)^[ \t\f]*+{same}[ \t]++\d++[ \t]*+$", "", text[head.end() :])
    if count:
        report.decide("format", place, "", f"The heads of {count:,} later pages are skipped.")
    return head[0] + rest

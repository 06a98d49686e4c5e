"""The tables of a web page, which many systems export under the name .xls."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from html.parser import HTMLParser

from ..cells import UNMARKED, Cell, CellBudget, number_cell, text_cell
from ..number_formats import format_showing
from ..numbers import parse_number
from ..problems import UnreadableError
from .grid import Grid
from .styles import changed, with_runs
from .sums import text_sum, with_sum

_CLASS_RULE = re.compile(r"\.([\w-]++)\s*+\{([^{}]{0,2000}+)\}")
_HIDDEN = re.compile(
    r"display:none|visibility:(hidden|collapse)|(^|;)(height|width):0(p[tx])?(;|$)"
)
_ENGLISH_FORMAT = re.compile(r"1033;(?:0|1033);(.{1,255})")  # other languages have other letters
_HEADINGS = frozenset({"h1", "h2", "h3", "h4", "caption"})
_INLINE = frozenset({"s", "strike", "del", "span", "font", "div", "p", "a", "b", "i"})
_BREAKS = frozenset({"br", "p", "div", "li"})
_NOT_TEXT = frozenset({"script", "style", "title", "comment"})  # the last is LibreOffice's note

_Attributes = dict[str, str]


@dataclass
class _OpenCell:
    attributes: _Attributes
    pieces: list[str] = field(default_factory=list)
    runs: set[bool | None] = field(default_factory=set)
    inline: list[tuple[str, bool]] = field(default_factory=list)  # open tags, and if they strike


@dataclass
class HtmlTable:
    name: str
    grid: Grid
    number: int = 0
    column: int = 0
    described_columns: int = 0
    row_style: str = ""
    in_row: bool = False
    covered: dict[int, int] = field(default_factory=dict)  # the last row of a column's rowspan
    cell: _OpenCell | None = None


class TableParser(HTMLParser):
    """End tags may be missing, as HTML allows. A table inside a cell is a table of its own."""

    def __init__(self, budget: CellBudget) -> None:
        super().__init__()
        self.tables: list[HtmlTable] = []
        self.unclosed: list[HtmlTable] = []
        self._budget = budget
        self._classes: dict[str, str] = {}
        self._heading: list[str] = []
        self._inside = ""  # a heading, or an element whose content is not text

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        attributes = {name: value or "" for name, value in attrs}
        table = self.unclosed[-1] if self.unclosed else None
        if tag in _NOT_TEXT:
            self._inside = tag
        elif tag in _HEADINGS and not (table and table.cell):
            self._inside, self._heading = tag, []
        elif tag == "table":
            self._budget.spend(100)
            self.tables.append(HtmlTable(self._take_heading(), Grid(self._budget)))
            self.unclosed.append(self.tables[-1])
        elif table is None:
            return
        elif tag == "tr":
            self._start_row(table, self._style(attributes))
        elif tag in ("td", "th"):
            self._end_cell(table)
            if not table.in_row:
                self._start_row(table, "")
            table.cell, self._inside = _OpenCell(attributes), ""
        elif tag == "col":
            first = table.described_columns
            table.described_columns += _span(attributes, "span")
            if _HIDDEN.search(self._style(attributes)):
                table.grid.hide_columns(first, table.described_columns - 1)
        elif cell := table.cell:
            if tag in _BREAKS:
                cell.pieces.append("\n")
            if tag in _INLINE and len(cell.inline) < 50:
                strikes = tag in ("s", "strike", "del") or "line-through" in self._style(attributes)
                cell.inline.append((tag, strikes))

    def handle_endtag(self, tag: str) -> None:
        table = self.unclosed[-1] if self.unclosed else None
        if tag == self._inside:
            self._inside = ""
            if tag == "caption" and table:
                table.name = self._take_heading()
        elif table and tag in ("td", "th", "tr", "table"):
            self._end_cell(table)
            table.in_row &= tag != "tr"
            if tag == "table":
                self.unclosed.pop()
        elif table and table.cell and table.cell.inline and table.cell.inline[-1][0] == tag:
            table.cell.inline.pop()

    def handle_data(self, data: str) -> None:
        if self._inside == "style":
            self._classes.update(_CLASS_RULE.findall(data))
        elif self._inside in _HEADINGS:
            self._heading.append(data)
        elif not self._inside and self.unclosed and (cell := self.unclosed[-1].cell):
            cell.pieces.append(re.sub(r"[ \t\r\n]+", " ", data))
            if data.strip():
                cell.runs.add(any(strikes for _, strikes in cell.inline) or None)

    def read(self, text: str) -> None:
        # `close` would try again after each unended tag or comment, in quadratic time.
        self.feed(text + "\n")
        if re.search(r"<t[dr][\s>]", self.rawdata, re.IGNORECASE):
            line = self.getpos()[0]
            raise UnreadableError(f"A tag or a comment opens in line {line}, and never ends.")
        for table in self.unclosed:
            self._end_cell(table)

    def _take_heading(self) -> str:
        text, self._heading = " ".join("".join(self._heading).split()), []
        return re.sub(r"^\w+ \d+: ", "", text)  # LibreOffice writes "Sheet 1: forecast"

    def _style(self, attributes: _Attributes) -> str:
        rules = [self._classes.get(name, "") for name in attributes.get("class", "").split()[:10]]
        rules += [attributes.get("style", ""), "display:none" * ("hidden" in attributes)]
        return "".join(";".join(rules).lower().split())

    def _start_row(self, table: HtmlTable, style: str) -> None:
        self._end_cell(table)
        table.number, table.column, table.row_style, table.in_row = table.number + 1, 0, style, True
        level = _setting(style, "mso-outline-level")
        table.grid.mark_row(table.number, bool(_HIDDEN.search(style)), level)

    def _end_cell(self, table: HtmlTable) -> None:
        source, table.cell = table.cell, None
        if source is None:
            return
        while table.covered.get(table.column, 0) >= table.number:
            self._budget.spend(1)
            table.column += 1
        attributes, top, left = source.attributes, table.number, table.column
        bottom = top + _span(attributes, "rowspan") - 1
        table.column += _span(attributes, "colspan")
        if bottom > top:
            self._budget.spend(table.column - left)
            table.covered |= dict.fromkeys(range(left, table.column), bottom)
        if cell := _cell("".join(source.pieces), attributes):
            style = self._style(attributes)
            struck = "line-through" in style + table.row_style
            marks = changed(
                UNMARKED, struck=struck, indent=_setting(style, "mso-char-indent-count")
            )
            direction = text_sum(attributes.get("x:fmla", ""), top, left)
            cell.marks = with_sum(with_runs(marks, source.runs), direction)
            table.grid.put(top, left, cell)
            if "mso-ignore:colspan" not in style:  # Excel's mark for text that merely overflows
                table.grid.merge(top, left, bottom, table.column - 1)
            if "display:none" in style and "display:none" not in table.row_style:
                table.grid.hide_columns(left, table.column - 1)


def _span(attributes: _Attributes, name: str) -> int:
    text = attributes.get(name, "").strip()
    return max(1, int(text)) if text.isdecimal() and len(text) < 6 else 1


def _setting(style: str, name: str) -> int:
    match = re.search(rf"{name}:(\d\d?)", style)
    return int(match[1]) if match else 0


def _cell(text: str, attributes: _Attributes) -> Cell | None:
    """Excel and LibreOffice keep the full number beside the rounded one that they show."""
    cell = text_cell(text.lstrip(" \n"))  # only spaces that do not break can indent it
    stored = attributes.get("x:num") or attributes.get("sdval")
    if cell and stored:
        with suppress(ValueError):
            number = float(stored)
            code = _ENGLISH_FORMAT.fullmatch(attributes.get("sdnum", ""))
            if code and (dated := number_cell(number, code[1])).day:
                return dated
            if _is_rounded(number, cell):
                return number_cell(number, format_showing(number, cell.text))
    return cell


def _is_rounded(number: float, cell: Cell) -> bool:
    """Whether the cell shows this number, and not a date that the number counts the days to."""
    if cell.text.endswith("%"):
        return True
    readings = (parse_number(cell, decimal)[0] for decimal in ("point", "comma"))
    return any(abs(each - number) <= max(0.5, abs(number) / 100) for each in readings)

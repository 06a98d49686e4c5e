"""OpenDocument spreadsheets, read from their XML so that repeated cells are never spelled out."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator

from ..cells import (
    NO_STORED_VALUE,
    Cell,
    CellBudget,
    Sheet,
    broken_cell,
    iso_cell,
    number_cell,
    text_cell,
)
from ..number_formats import Shows, format_showing, look_of
from .conditional import StrikeRule, areas_of
from .grid import Grid
from .markup import Event
from .ods_styles import OdsStyles
from .styles import with_runs
from .sums import text_sum, with_sum

_SPACING = {"<s": " ", "<tab": "\t", "<line-break": "\n", "/p": "\n"}
_QUOTED = re.compile("'[^']*'")  # the name of a sheet
_CONDITION = re.compile(r"formula-is\(\[\.([\w$]+)\](.*)\)")


def read_ods(parts: Iterable[Iterator[Event]], file: str) -> list[Sheet]:
    """`parts` are the XML of the styles and of the content, or the one that holds both."""
    sheets, budget, styles = [], CellBudget(), OdsStyles()
    for events in parts:
        for tag, data in events:
            if tag == "<table":
                hidden = styles.hides(data.get("table:style-name", ""))
                grid = _Table(events, styles, budget).read()
                sheets.append(grid.sheet(file, data.get("table:name", ""), hidden))
            else:
                styles.read(tag, data, events)
    return sheets


class _Table:
    def __init__(self, events: Iterator[Event], styles: OdsStyles, budget: CellBudget) -> None:
        self.events, self.styles, self.budget, self.grid = events, styles, budget, Grid(budget)
        self.column_starts = [0]
        self.column_styles: list[str] = []  # for the cells that have none of their own
        self.number, self.level = 1, 0

    def read(self) -> Grid:
        for tag, data in self.events:
            if tag == "/table":
                break
            if tag == "<table-row":
                self._row(data)
            elif tag == "<table-column":
                self._column(data)
            elif tag[1:] == "table-row-group":
                self.level += 1 if tag[0] == "<" else -1
            elif tag == "<conditional-format":
                self._conditional_format(data.get("calcext:target-range-address", ""))
        return self.grid

    def _conditional_format(self, cells: str) -> None:
        """Only the first condition that is met applies, so one that does not strike may prevail."""
        areas, may_stop = areas_of(_QUOTED.sub("", cells)), False
        for tag, data in self.events:
            if tag == "/conditional-format":
                break
            if tag in ("<condition", "<date-is"):
                name = data.get("calcext:apply-style-name") or data.get("calcext:style", "")
                if not self.styles.is_struck(self.styles.named(name)):
                    may_stop = True
                    continue
                base = data.get("calcext:base-cell-address", "")
                test = _CONDITION.fullmatch(data.get("calcext:value", "")) if base else None
                formula = "".join(test.groups()) if test and not may_stop else ""
                origin = areas_of(_QUOTED.sub("", base))[0][:2]
                self.grid.strike_if(StrikeRule(areas, formula, origin))

    def _is_hidden(self, attributes: dict[str, str]) -> bool:
        is_visible = attributes.get("table:visibility", "visible") == "visible"
        return not is_visible or self.styles.hides(attributes.get("table:style-name", ""))

    def _column(self, attributes: dict[str, str]) -> None:
        self.budget.spend(1)
        first = self.column_starts[-1]
        self.column_starts.append(first + _count(attributes, "table:number-columns-repeated"))
        self.column_styles.append(attributes.get("table:default-cell-style-name", ""))
        if self._is_hidden(attributes):
            self.grid.hide_columns(first, self.column_starts[-1] - 1)

    def _row(self, attributes: dict[str, str]) -> None:
        height = _count(attributes, "table:number-rows-repeated")
        numbers = range(self.number, self.number + height)
        row_style = attributes.get("table:default-cell-style-name")
        column, is_filled = 0, False
        for tag, data in self.events:
            if tag == "/table-row":
                break
            if tag in ("<table-cell", "<covered-table-cell"):
                width = _count(data, "table:number-columns-repeated")
                text, runs = self._shown_text("/" + tag[1:])
                if text or "office:value-type" in data or "table:formula" in data:
                    own_style = data.get("table:style-name", row_style)
                    columns = range(column, column + width)
                    is_filled |= self._put(data, text, runs, own_style, numbers, columns)
                column += width
        hidden = self._is_hidden(attributes)
        for number in numbers if is_filled and (hidden or self.level) else ():
            self.grid.mark_row(number, hidden, self.level)
        self.number += height

    def _put(
        self,
        attributes: dict[str, str],
        text: str | None,
        runs: set[bool | None],
        own_style: str | None,
        numbers: range,
        columns: range,
    ) -> bool:
        """Repeated cells are equal but not merged, so each gets an object of its own."""
        for column in columns:
            number_format, marks = self.styles.of_cell(own_style or self._column_style(column))
            cell = _cell(attributes, text, number_format)
            if cell is None:
                return False
            if column == columns.start:
                self.budget.require(len(numbers) * len(columns), cell.text)
            if formula := attributes.get("table:formula"):
                marks = with_sum(marks, text_sum(formula, numbers.start, column))
            cell.marks = with_runs(marks, runs) if runs else marks
            self.grid.put(numbers.start, column, cell)
            for number in numbers[1:]:
                self.grid.put(number, column, cell.copy())
        down = _count(attributes, "table:number-rows-spanned")
        across = _count(attributes, "table:number-columns-spanned")
        if down * across > 1:
            top, left = numbers.start, columns.start
            self.grid.merge(top, left, top + down - 1, left + across - 1)
        return True

    def _column_style(self, column: int) -> str:
        at = bisect_right(self.column_starts, column) - 1
        return self.column_styles[at] if at < len(self.column_styles) else ""

    def _shown_text(self, closing: str) -> tuple[str | None, set[bool | None]]:
        """The text, or None without even an empty paragraph, and which of its runs are struck."""
        pieces = []
        runs: set[bool | None] = set()
        spans: list[bool | None] = [None]
        depth, in_paragraph = 0, False
        for tag, data in self.events:
            if not tag:
                if in_paragraph:
                    pieces.append(data)
                    if not data.isspace():
                        runs.add(spans[-1])
                continue
            if tag == closing and not depth:
                break
            # Only the cell's own paragraphs count: comments and shapes have paragraphs too.
            if tag == "<p" and not depth:
                in_paragraph = True
            elif in_paragraph and tag in _SPACING:
                pieces.append(_SPACING[tag] * (min(_count(data, "text:c"), 100) if data else 1))
            elif tag == "<span":
                struck = self.styles.is_struck(data.get("text:style-name", ""))
                spans.append(spans[-1] if struck is None else struck)
            elif tag == "/span":
                spans.pop()
            depth += 1 if tag[0] == "<" else -1
            in_paragraph = in_paragraph and depth > 0
        return "".join(pieces).rstrip() if pieces else None, runs if runs != {None} else set()


def _count(attributes: dict[str, str], name: str) -> int:
    return max(1, int(attributes[name])) if name in attributes else 1


def _cell(attributes: dict[str, str], shown_text: str | None, number_format: str) -> Cell | None:
    kind, formula = attributes.get("office:value-type"), attributes.get("table:formula")
    text = shown_text or ""
    if attributes.get("calcext:value-type") == "error" or (formula and text.startswith("#")):
        return broken_cell(text or "#ERROR")
    match kind:
        case "percentage" | "float" | "currency" if "office:value" in attributes:
            number = float(attributes["office:value"])
            if (
                kind == "percentage"
                and look_of(number, number_format).shows is not Shows.PERCENT_SIGN
            ):
                return number_cell(number, "0%")
            return number_cell(number, number_format or format_showing(number, text))
        case "date" if "office:date-value" in attributes:
            day = attributes["office:date-value"]
            return iso_cell(day, number_format or _date_format(day, text))
        case "boolean" if "office:boolean-value" in attributes:
            return Cell(attributes["office:boolean-value"].upper())
        case None if formula and shown_text is None:
            return broken_cell(formula.removeprefix("of:"), NO_STORED_VALUE)
    return text_cell(attributes.get("office:string-value") or text)


def _date_format(day: str, text: str) -> str:
    """For a date without a style: one that shows just its month and its year is a month."""
    pieces = re.findall(r"\d+|[^\W\d]+", text)
    return "my" if len(pieces) == 2 and {day[:4], day[2:4]} & set(pieces) else ""

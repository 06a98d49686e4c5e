"""XML Spreadsheet 2003 (SpreadsheetML), which many systems export under the name .xls."""

import re
from collections.abc import Iterator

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
from .conditional import StrikeRule
from .grid import Grid
from .markup import Event, is_true, unprefixed
from .styles import PLAIN, Style, style, with_runs
from .sums import text_sum, with_sum

_STRIKES = re.compile(r"text-line-through:\s*+(?!none)")  # in a conditional format
_NAMED_FORMATS = {
    **dict.fromkeys(("General Date", "Long Date", "Medium Date", "Short Date"), "d"),
    **dict.fromkeys(("Long Time", "Medium Time", "Short Time"), "h"),
    **dict.fromkeys(("General Number", "Fixed", "Standard", "Currency", "Euro Currency"), ""),
    **dict.fromkeys(("Yes/No", "True/False", "On/Off"), ""),
    "Percent": "0%",
    "Scientific": "0E+0",
}


def read_spreadsheetml(events: Iterator[Event], file: str) -> list[Sheet]:
    sheets, budget = [], CellBudget()
    styles: dict[str, Style] = {}
    for tag, data in events:
        if tag == "<Style":
            budget.spend(1)
            names = unprefixed(data)
            parent = styles.get(names.get("Parent", "Default"), PLAIN)
            styles[names.get("ID", "")] = _style(events, parent)
        elif tag == "<Worksheet":
            worksheet = _Worksheet(events, styles, budget)
            name = unprefixed(data).get("Name", "")
            sheets.append(worksheet.grid.sheet(file, name, worksheet.hidden))
    return sheets


def _style(events: Iterator[Event], parent: Style) -> Style:
    code, struck, indent = parent.number_format, parent.marks.struck, parent.marks.indent
    for tag, data in events:
        if tag == "/Style":
            break
        if tag == "<NumberFormat":
            code = unprefixed(data).get("Format", "")
        elif tag == "<Font":
            struck = is_true(unprefixed(data).get("StrikeThrough"))
        elif tag == "<Alignment":
            indent = int(unprefixed(data).get("Indent", 0))
    return style(_NAMED_FORMATS.get(code, code), struck, indent)


class _Worksheet:
    def __init__(
        self, events: Iterator[Event], styles: dict[str, Style], budget: CellBudget
    ) -> None:
        self.events, self.styles, self.budget = events, styles, budget
        self.grid, self.hidden = Grid(budget), False
        self.column_styles: dict[int, str] = {}
        number = column = 0  # the last ones taken, both counted from 1
        for tag, data in events:
            if tag == "/Worksheet":
                break
            if tag == "<Column":
                column = self._column(unprefixed(data), column)
            elif tag == "<Row":
                number = self._row(unprefixed(data), number)
            elif tag == "<Format" and _STRIKES.search(unprefixed(data).get("Style", "")):
                self.grid.strike_if(StrikeRule())
            elif tag == "<Visible":
                self.hidden = "Hidden" in str(next(events)[1])

    def _column(self, attributes: dict[str, str], previous: int) -> int:
        first = int(attributes.get("Index", previous + 1))
        last = first + int(attributes.get("Span", 0))
        if _is_hidden(attributes, "Width"):
            self.grid.hide_columns(first - 1, last - 1)
        if "StyleID" in attributes:
            self.budget.spend(max(1, last - first))
            self.column_styles |= dict.fromkeys(range(first - 1, last), attributes["StyleID"])
        return last

    def _row(self, attributes: dict[str, str], previous: int) -> int:
        number, column = int(attributes.get("Index", previous + 1)), 0
        self.grid.mark_row(number, _is_hidden(attributes, "Height"))
        for tag, data in self.events:
            if tag == "/Row":
                break
            if tag == "<Cell":
                own = unprefixed(data)
                column = int(own["Index"]) - 1 if "Index" in own else column
                name = own.get("StyleID") or attributes.get("StyleID")
                name = name or self.column_styles.get(column, "Default")
                right = column + int(own.get("MergeAcross", 0))
                if cell := self._cell(self.styles.get(name, PLAIN), own.get("Formula", "")):
                    direction = text_sum(own.get("Formula", ""), number, column, r1c1=True)
                    cell.marks = with_sum(cell.marks, direction)
                    self.grid.put(number, column, cell)
                    self.grid.merge(number, column, number + int(own.get("MergeDown", 0)), right)
                column = right + 1
        return number + int(attributes.get("Span", 0))

    def _cell(self, cell_style: Style, formula: str) -> Cell | None:
        kind, pieces = "", []
        runs: set[bool | None] = set()
        in_data = in_comment = False
        strikes = 0
        for tag, data in self.events:
            if tag == "/Cell":
                break
            if tag[1:] == "Comment":
                in_comment = tag[0] == "<"
            elif tag[1:] == "Data" and not in_comment:
                in_data = tag[0] == "<"
                kind = unprefixed(data).get("Type", "String") if in_data else kind
            elif tag[1:] == "S":
                strikes += 1 if tag[0] == "<" else -1
            elif not tag and in_data:
                pieces.append(data)
                if data.strip():
                    runs.add(True if strikes else None)
        text = "".join(pieces)
        if formula and not text and kind != "String":
            return broken_cell(formula, NO_STORED_VALUE)
        if cell := _value(kind, text, cell_style.number_format):
            cell.marks = with_runs(cell_style.marks, runs)
        return cell


def _is_hidden(attributes: dict[str, str], size: str) -> bool:
    return is_true(attributes.get("Hidden")) or attributes.get(size) in ("0", "0.0")


def _value(kind: str, text: str, number_format: str) -> Cell | None:
    match kind:
        case "Number":
            try:
                return number_cell(float(text), number_format)
            except ValueError:
                return text_cell(text)
        case "DateTime":
            return iso_cell(text, number_format)
        case "Boolean":
            return Cell("TRUE" if is_true(text.strip()) else "FALSE")
        case "Error":
            return broken_cell(text.strip() or "#ERROR")
    return text_cell(text)

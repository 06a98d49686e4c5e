"""XLSX workbooks.

Read straight from their XML, because no library tells in one pass what a safe import needs: the
number format, merged ranges, error values, and whether a formula has a stored value.
"""

import re
from collections.abc import Iterator
from typing import Any

from ..cells import (
    NO_STORED_VALUE,
    Cell,
    CellBudget,
    Sheet,
    broken_cell,
    column_letter,
    iso_cell,
    number_cell,
    text_cell,
)
from .conditional import StrikeRule, areas_of
from .grid import Grid
from .markup import Event, is_true, unprefixed
from .package import Package
from .styles import BUILT_IN_FORMATS, PLAIN, Style, style, with_runs
from .sums import a1_cells, column_index, text_sum, with_sum

_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
_RUNS, _SHARED = "runs", "shared"  # in a cell's contents, beside the texts of its elements


def read_xlsx(package: Package, path: str, file: str) -> list[Sheet]:
    return list(_Workbook(package, path, file).sheets())


class _Workbook:
    def __init__(self, package: Package, path: str, file: str) -> None:
        self.package, self.path, self.file, self.budget = package, path, file, CellBudget()
        self.strings: list[str] = []
        self.runs: dict[int, set[bool | None]] = {}  # of the strings that are rich text
        self.styles: dict[str, Style] = {}
        self.striking: list[bool] = []  # whether each conditional format strikes through
        self.from_1904 = self.never_calculated = False
        if strings := package.companion(path, "sharedstrings"):
            self._read_strings(strings)
        if styles := package.companion(path, "styles"):
            self._read_styles(styles)

    def sheets(self) -> Iterator[Sheet]:
        entries = []
        for tag, data in self.package.events(self.path):
            if tag == "<sheet":
                hidden = data.get("state", "visible") != "visible"
                entries.append((data.get("name", ""), unprefixed(data).get("id", ""), hidden))
            elif tag == "<workbookPr":
                self.from_1904 |= is_true(data.get("date1904"))
            elif tag == "<calcPr":
                self.never_calculated = is_true(data.get("fullCalcOnLoad"))
        for name, path, hidden in self.package.worksheets(self.path, entries):
            yield self._grid(path).sheet(self.file, name, hidden)

    def _read_strings(self, path: str) -> None:
        events, budget = self.package.events(path), CellBudget()
        for tag, _ in events:
            if tag == "<si":
                budget.spend(1)
                contents = _contents(events, "/si")
                if _RUNS in contents:
                    self.runs[len(self.strings)] = contents[_RUNS]
                self.strings.append(contents.get("<t", ""))

    def _read_styles(self, path: str) -> None:
        codes = {str(number): code for number, code in BUILT_IN_FORMATS.items()}
        fonts: list[bool] = []  # whether each is struck through
        used: list[dict[str, str]] = []
        inside, budget = "", CellBudget()
        for tag, data in self.package.events(path):
            if tag[1:] in ("numFmts", "fonts", "cellXfs", "dxfs"):
                inside = tag
            elif tag == "<dxf" and inside == "<dxfs":
                budget.spend(1)
                self.striking.append(False)
            elif tag == "<strike" and inside == "<dxfs" and self.striking:
                self.striking[-1] = is_true(data.get("val", "1"))
            elif tag == "<numFmt" and inside == "<numFmts":
                codes[data.get("numFmtId")] = data.get("formatCode", "")
            elif tag == "<font" and inside == "<fonts":
                fonts.append(False)
            elif tag == "<strike" and inside == "<fonts" and fonts:
                fonts[-1] = is_true(data.get("val", "1"))
            elif tag == "<xf" and inside == "<cellXfs":
                budget.spend(1)
                used.append(data)
            elif tag == "<alignment" and inside == "<cellXfs" and used:
                used[-1]["indent"] = data.get("indent", "")
        struck = {str(at) for at, is_struck in enumerate(fonts) if is_struck}
        for at, each in enumerate(used):
            code, indent = codes.get(each.get("numFmtId", ""), ""), _whole(each.get("indent"))
            self.styles[str(at)] = style(code, each.get("fontId") in struck, indent)

    def _grid(self, path: str) -> Grid:
        grid = Grid(self.budget)
        shared_sums: dict[str, str] = {}
        number, column, is_numbered = 0, -1, True
        events = self.package.events(path)
        for tag, data in events:
            if tag == "<c":
                if reference := data.get("r"):
                    letters = reference.rstrip("0123456789")
                    column = column_index(letters.strip("$"))
                    if not is_numbered:
                        number = _whole(reference[len(letters) :]) or number
                else:
                    column += 1
                contents = _contents(events, "/c")
                if contents and (cell := self._cell(data, contents)):
                    if "<f" in contents:
                        direction = text_sum(contents["<f"], number, column)
                        if _SHARED in contents:  # only the first of its cells has the text
                            direction = shared_sums.setdefault(contents[_SHARED], direction)
                        cell.marks = with_sum(cell.marks, direction)
                    grid.put(number, column, cell)
            elif tag == "<row":
                is_numbered = "r" in data
                number, column = _whole(data.get("r")) or number + 1, -1
                grid.mark_row(number, _is_hidden(data, "ht"), _whole(data.get("outlineLevel")))
            elif tag == "<col" and _is_hidden(data, "width"):
                grid.hide_columns(_whole(data.get("min")) - 1, _whole(data.get("max")) - 1)
            elif tag == "<mergeCell" and len(ends := a1_cells(data.get("ref", ""))) == 2:
                grid.merge(*ends[0], *ends[1])
            elif tag == "<conditionalFormatting":
                for rule in self._strike_rules(data.get("sqref", ""), events):
                    grid.strike_if(rule)
        return grid

    def _strike_rules(self, cells: str, events: Iterator[Event]) -> Iterator[StrikeRule]:
        areas = areas_of(cells)
        origin = min(each[0] for each in areas), min(each[1] for each in areas)
        rule: dict[str, str] = {}
        formula, strikes, in_formula, may_stop = "", False, False, False
        for tag, data in events:
            if tag == "/conditionalFormatting":
                break
            if tag == "<cfRule":
                rule, formula, at = data, "", _whole(data.get("dxfId"))
                strikes = "dxfId" in data and any(self.striking[at : at + 1])
            elif tag == "<strike":  # a newer kind of rule holds its format itself
                strikes = is_true(data.get("val", "1"))
            elif tag[1:] == "formula":
                in_formula = tag[0] == "<"
            elif not tag and in_formula:
                formula += data
            elif tag == "/cfRule":
                if rule.get("type") == "cellIs" and rule.get("operator") == "equal":
                    formula = f"{column_letter(origin[1])}{origin[0]}={formula}"
                elif rule.get("type") != "expression":
                    formula = ""
                if strikes:
                    yield StrikeRule(areas, "" if may_stop else formula, origin)
                may_stop |= not strikes and is_true(rule.get("stopIfTrue"))

    def _cell(self, attributes: dict[str, str], contents: dict[str, Any]) -> Cell | None:
        number_format, marks = self.styles.get(attributes.get("s", "0"), PLAIN)
        kind, value, runs = attributes.get("t", "n"), contents.get("<v"), contents.get(_RUNS)
        cell: Cell | None
        if "<t" in contents and (kind == "inlineStr" or not value):
            cell = text_cell(contents["<t"])
        elif "<f" in contents and self._is_uncalculated(kind, value):
            cell = broken_cell("=" + contents["<f"], NO_STORED_VALUE)
        elif not value or value.isspace():
            return None
        elif kind == "s":
            cell, runs = text_cell(self.strings[int(value)]), self.runs.get(int(value))
        else:
            cell = self._value(kind, value, number_format)
        if cell:
            cell.marks = with_runs(marks, runs) if runs else marks
        return cell

    def _is_uncalculated(self, kind: str, value: str | None) -> bool:
        """Libraries that cannot calculate store 0 or nothing, and ask for a recalculation."""
        is_placeholder = self.never_calculated and value in ("0", "")
        return value is None or is_placeholder or (not value and kind != "str")

    def _value(self, kind: str, value: str, number_format: str) -> Cell | None:
        match kind:
            case "n":
                try:
                    return number_cell(float(value), number_format, self.from_1904)
                except ValueError:  # some programs leave out the type of a text or a date
                    return iso_cell(value, number_format)
            case "b":
                return Cell("TRUE" if is_true(value) else "FALSE")
            case "e":
                return broken_cell(value)
            case "d":
                return iso_cell(value, number_format)
        return text_cell(value)


def _whole(text: str | None) -> int:
    return int(text) if text and text.isdecimal() else 0


def _is_hidden(attributes: dict[str, str], size: str) -> bool:
    has_no_size = size in attributes and re.fullmatch(r"0(\.0\d*)?", attributes[size])
    return bool(has_no_size) or is_true(attributes.get("hidden"))


def _contents(events: Iterator[Event], closing: str) -> dict[str, Any]:
    """The text of the value, formula and string elements up to `closing`, without phonetics."""
    contents: dict[str, Any] = {}
    pieces: dict[str, list[str]] = {}
    current = ""
    phonetic = False
    struck: bool | None = None  # of this run of a rich text; None while it has no font
    for tag, data in events:
        if tag == closing:
            break
        if not tag:
            if current:
                pieces[current].append(data)
                if _RUNS in contents and data.strip():
                    contents[_RUNS].add(struck)
        elif tag in ("<v", "<f", "<t") and not phonetic:
            current = tag
            pieces.setdefault(tag, [])
            if "si" in data:
                contents[_SHARED] = data["si"]
        else:
            current = ""
            if tag == "<r":
                struck = None
                contents.setdefault(_RUNS, set())
            elif tag in ("<rPr", "<strike"):
                struck = tag == "<strike" and is_true(data.get("val", "1"))
            elif tag in ("<rPh", "/rPh"):
                phonetic = tag == "<rPh"
    for tag, each in pieces.items():
        text = "".join(each)
        contents[tag] = _unescaped(text) if "_x" in text else text
    return contents


def _unescaped(text: str) -> str:
    halves = _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text)
    return halves.encode("utf-16", "surrogatepass").decode("utf-16", "surrogatepass")

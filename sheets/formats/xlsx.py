"""XLSX workbooks.

Read straight from their XML, because no library tells in one pass what a safe import needs: the
number format, merged ranges, error values, and whether a formula has a stored value.
"""

import posixpath
import re
from collections.abc import Iterator
from datetime import date
from functools import lru_cache
from zipfile import ZipFile

from ..cells import (
    NO_STORED_VALUE,
    Cell,
    CellBudget,
    Kind,
    Row,
    Sheet,
    broken_cell,
    number_cell,
    text_cell,
)
from ..report import Place, shown
from .markup import Event, xml_events

_BUILT_IN_FORMATS = {
    **dict.fromkeys((9, 10), "0%"),
    **dict.fromkeys((11, 48), "0E+0"),
    **dict.fromkeys((*range(14, 23), *range(27, 37), 45, 46, 47, *range(50, 59)), "d"),
    17: "mmm-yy",
}
_REFERENCE = re.compile(r"\$?([A-Z]{1,3})\$?(\d+)")
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")


def read_xlsx(archive: ZipFile, file: str) -> list[Sheet]:
    return list(_Workbook(archive, file).sheets())


class _Workbook:
    def __init__(self, archive: ZipFile, file: str) -> None:
        self.archive, self.file, self.budget = archive, file, CellBudget()
        self.path = dict(self._links("").values())["officeDocument"]
        self.links = self._links(self.path)
        by_kind = dict(self.links.values())
        self.strings = self._strings(by_kind["sharedStrings"]) if "sharedStrings" in by_kind else []
        self.formats = self._formats(by_kind["styles"]) if "styles" in by_kind else {}
        self.from_1904 = self.never_calculated = False

    def sheets(self) -> Iterator[Sheet]:
        entries = []
        for tag, data in xml_events(self.archive, self.path):
            if tag == "<sheet":
                entries.append(data)
            elif tag == "<workbookPr":
                self.from_1904 |= data.get("date1904") in ("1", "true")
            elif tag == "<calcPr":
                self.never_calculated = data.get("fullCalcOnLoad") in ("1", "true")
        unread = dict(self.links)
        for entry in entries:
            kind, path = unread.pop({key.split(":")[-1]: entry[key] for key in entry}["id"])
            if kind == "worksheet":
                place = Place(self.file, shown(entry["name"]))
                yield self._fill(
                    Sheet(place, hidden=entry.get("state", "visible") != "visible"), path
                )

    def _links(self, path: str) -> dict[str, tuple[str, str]]:
        """The kind and path of each part that the part at `path` refers to, by id."""
        folder, name = posixpath.split(path)
        return {
            data["Id"]: (
                data["Type"].rsplit("/")[-1],
                posixpath.normpath(posixpath.join(folder, data["Target"])).lstrip("/"),
            )
            for tag, data in xml_events(
                self.archive, posixpath.join(folder, "_rels", name + ".rels")
            )
            if tag == "<Relationship"
        }

    def _strings(self, path: str) -> list[str]:
        events, budget, strings = xml_events(self.archive, path), CellBudget(), []
        for tag, _ in events:
            if tag == "<si":
                budget.spend(1)
                strings.append(_contents(events, "/si").get("<t", ""))
        return strings

    def _formats(self, path: str) -> dict[str, str]:
        """The number format of each cell style."""
        codes, used, inside = dict(_BUILT_IN_FORMATS), [], ""
        for tag, data in xml_events(self.archive, path):
            if tag in ("<numFmts", "<cellXfs", "/numFmts", "/cellXfs"):
                inside = tag
            elif tag == "<numFmt" and inside == "<numFmts":
                codes[int(data["numFmtId"])] = data.get("formatCode", "")[:255]
            elif tag == "<xf" and inside == "<cellXfs":
                used.append(int(data.get("numFmtId", 0)))
        return {str(style): codes.get(number, "") for style, number in enumerate(used)}

    def _fill(self, sheet: Sheet, path: str) -> Sheet:
        rows: dict[int, dict[int, Cell]] = {}
        merges = []
        number, column = 0, -1
        events = xml_events(self.archive, path)
        for tag, data in events:
            if tag == "<c":
                column = _column(data["r"].rstrip("0123456789")) if "r" in data else column + 1
                if cell := self._cell(data, _contents(events, "/c")):
                    self.budget.spend(1, cell.text)
                    rows.setdefault(number, {})[column] = cell
            elif tag == "<row":
                number, column = int(data.get("r", number + 1)), -1
            elif tag == "<mergeCell" and len(ends := _REFERENCE.findall(data["ref"])) == 2:
                self.budget.spend(1)
                merges.append(ends)
        sheet.rows = [Row(number, rows[number]) for number in sorted(rows)]
        for (left, top), (right, bottom) in merges:
            sheet.merge(int(top), _column(left), int(bottom), _column(right), self.budget)
        return sheet

    def _cell(self, attributes: dict[str, str], contents: dict[str, str]) -> Cell | None:
        kind, value = attributes.get("t", "n"), contents.get("<v")
        if "<f" in contents and "<t" not in contents:
            # Libraries that cannot calculate store 0 or nothing, and ask for a recalculation.
            placeholder = self.never_calculated and value in ("0", "")
            if value is None or placeholder or (not value and kind != "str"):
                return broken_cell("=" + contents["<f"], NO_STORED_VALUE)
        if not value:
            return text_cell(contents.get("<t", ""))
        match kind:
            case "s":
                return text_cell(self.strings[int(value)])
            case "n":
                number_format = self.formats.get(attributes.get("s", "0"), "")
                return number_cell(float(value), number_format, self.from_1904)
            case "b":
                return Cell("TRUE" if value in ("1", "true") else "FALSE")
            case "e":
                return broken_cell(value)
            case "d":
                return Cell(value[:10], Kind.DATE, day=date.fromisoformat(value[:10]))
        return text_cell(value)


def _contents(events: Iterator[Event], closing: str) -> dict[str, str]:
    """The text of the value, formula and string elements up to `closing`, without phonetics."""
    pieces: dict[str, list[str]] = {}
    current = None
    phonetic = False
    for tag, data in events:
        if tag == closing:
            break
        if not tag:
            if current is not None:
                current.append(data)
        elif tag in ("<v", "<f", "<t") and not phonetic:
            current = pieces.setdefault(tag, [])
        else:
            current = None
            phonetic = tag == "<rPh" or (phonetic and tag != "/rPh")
    return {tag: _unescaped("".join(each)) for tag, each in pieces.items()}


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text) if "_x" in text else text


@lru_cache(maxsize=1024)
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError(letters)
    return sum((ord(letter) - 64) * 26**at for at, letter in enumerate(reversed(letters))) - 1

"""OpenDocument spreadsheets, read from their XML so that repeated cells are never spelled out."""

from collections.abc import Iterator
from datetime import date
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

_SPACING = {"<s": " ", "<tab": "\t", "<line-break": "\n", "/p": "\n"}


def read_ods(archive: ZipFile, file: str) -> list[Sheet]:
    sheets: list[Sheet] = []
    budget, hidden_styles, style = CellBudget(), set(), ""
    events = xml_events(archive, "content.xml")
    for tag, data in events:
        if tag == "<style":
            style = data.get("style:name")
        elif tag == "<table-properties" and data.get("table:display") == "false":
            hidden_styles.add(style)
        elif tag == "<table":
            place = Place(file, shown(data.get("table:name", "")))
            sheets.append(Sheet(place, hidden=data.get("table:style-name") in hidden_styles))
            _fill(sheets[-1], events, budget)
    return sheets


def _fill(sheet: Sheet, events: Iterator[Event], budget: CellBudget) -> None:
    cells: dict[int, Cell] = {}
    merges = []
    number, height, column = 1, 1, 0
    for tag, data in events:
        if tag == "/table":
            break
        if tag == "<table-row":
            cells, height, column = {}, _count(data, "rows-repeated"), 0
        elif tag in ("<table-cell", "<covered-table-cell"):
            width = _count(data, "columns-repeated")
            if cell := _cell(data, _shown_text(events, "/" + tag[1:])):
                budget.spend(width * height, cell.text)
                cells.update(dict.fromkeys(range(column, column + width), cell))
                down, across = _count(data, "rows-spanned"), _count(data, "columns-spanned")
                if down * across > 1:
                    merges.append((number, column, number + down - 1, column + across - 1))
            column += width
        elif tag == "/table-row":
            # Repeated cells are equal but not merged, so each gets an object of its own.
            for repeat in range(height if cells else 0):
                copies = {
                    at: Cell(cell.text, cell.kind, cell.number, cell.day, cell.fault)
                    for at, cell in cells.items()
                }
                sheet.rows.append(Row(number + repeat, copies))
            number += height
    for merge in merges:
        sheet.merge(*merge, budget)


def _count(attributes: dict[str, str], what: str) -> int:
    return max(1, int(attributes.get(f"table:number-{what}", 1)))


def _shown_text(events: Iterator[Event], closing: str) -> str | None:
    """None for a cell without even an empty paragraph."""
    pieces = []
    depth, in_paragraph = 0, False
    for tag, data in events:
        if tag == closing and not depth:
            break
        # Only the cell's own paragraphs count: comments and shapes have paragraphs too.
        if tag == "<p" and not depth:
            in_paragraph = True
        if in_paragraph and (not tag or tag in _SPACING):
            spaces = min(int(data.get("text:c", 1)), 100) if tag == "<s" else 1
            pieces.append(_SPACING[tag] * spaces if tag else data)
        depth += tag.startswith("<") - tag.startswith("/")
        in_paragraph = in_paragraph and depth > 0
    return "".join(pieces).strip() if pieces else None


def _cell(attributes: dict[str, str], shown_text: str | None) -> Cell | None:
    kind, formula = attributes.get("office:value-type"), attributes.get("table:formula")
    text = shown_text or ""
    if attributes.get("calcext:value-type") == "error" or (formula and text.startswith("#")):
        return broken_cell(text or "#ERROR")
    match kind:
        case "percentage":
            return number_cell(float(attributes["office:value"]), "0%")
        case "float" | "currency":
            return number_cell(float(attributes["office:value"]), _format_of(text))
        case "date":
            day = attributes["office:date-value"][:10]
            return Cell(day, Kind.DATE, day=date.fromisoformat(day))
        case "boolean":
            return Cell(attributes["office:boolean-value"].upper())
        case None if formula and shown_text is None:
            return broken_cell(formula.removeprefix("of:"), NO_STORED_VALUE)
    return text_cell(attributes.get("office:string-value") or text)


def _format_of(text: str) -> str:
    """The number format that would show a number in this way."""
    if text.endswith("%"):
        return '0"%"'
    if text.isdigit() and text.startswith("0"):
        return "0" * len(text)
    return "0E+0" if "E+" in text else ""

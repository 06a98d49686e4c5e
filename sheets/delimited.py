"""CSV and its relatives.

The standard `csv` module either refuses a space after a closing quote or drops the quotes of a
formula such as `"3-4" & B`, so the fields are split here.
"""

import re
from collections.abc import Callable, Iterator
from itertools import islice

from .cells import Cell, CellBudget, Row, Sheet, text_cell
from .formats.printed_lists import is_printed_list, read_printed_list, without_page_heads
from .limits import LIMITS
from .problems import UnreadableError
from .report import Place, Report

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|"}

_MOST_SHARED = 50_000  # values of one column
_DECLARATION = re.compile(r'\s*"?sep=(.)"?[^\w\n]*(?:\n|\Z)', re.IGNORECASE)
_FENCED = re.compile(r"(\s*+```\w*+ *+\n)(.*\n)```\s*+", re.DOTALL)  # as pasted from a chat
# What keeps a spreadsheet from reinterpreting text: an apostrophe before a formula, or ="0100".
GUARDED = re.compile(r"""'('*[=+\-@].*)|="([^"]*)\"""", re.DOTALL)


def read_delimited(
    text: str, place: Place, report: Report, is_header: Callable[[str], bool]
) -> Sheet:
    """`is_header` knows the column names, which is the surest way to tell the separator."""
    text = re.sub(r"\r\r?\n?", "\n", text)
    if fenced := _FENCED.fullmatch(text):
        text = "\n" * fenced[1].count("\n") + fenced[2]
    if is_printed_list(text) and report.chosen("separator", place) in (None, "bar"):
        return read_printed_list(text, place, report)
    text = without_page_heads(text, place, report)
    declared = _DECLARATION.match(text)
    if declared:
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
    name = report.chosen("separator", place)
    separator = SEPARATORS[name] if name else declared[1] if declared else _detect(text, is_header)
    for name, each in SEPARATORS.items():
        if each == separator:
            report.decide("separator", place, name, f"Cells are separated by a {name}.")
    sheet, budget = Sheet(place, separator=separator), CellBudget()
    columns: list[_Column] = []
    for number, fields in enumerate(_split(text, separator, budget), 1):
        while len(columns) < len(fields):
            columns.append(_Column())
        cells = {at: cell for at, each in enumerate(fields) if each and (cell := columns[at][each])}
        if cells:
            sheet.rows.append(Row(number, cells, width=len(fields)))
    return sheet


class _Column(dict[str, Cell | None]):
    """The cell for each text. A long table repeats few values, so its rows share their cells."""

    def __missing__(self, text: str) -> Cell | None:
        cell = text_cell(text)
        if cell and cell.text[0] in "'=" and (guarded := GUARDED.fullmatch(cell.text)):
            cell.text = guarded[1] or guarded[2].strip()
            cell = cell if cell.text else None
        if len(self) < _MOST_SHARED:
            self[text] = cell
        return cell


def _detect(text: str, is_header: Callable[[str], bool]) -> str:
    def merit(separator: str) -> tuple[int, int]:
        best = 0, 0
        try:
            for fields in islice(_split(text[:200_000].lstrip(), separator, CellBudget()), 60):
                best = max(best, (sum(map(is_header, fields[:200])), len(fields)))
                if best[0] > 1:
                    break
        except UnreadableError:  # unless another separator finds a header, this is worth telling
            best = max(best, (0, LIMITS.columns))
        return best

    return max(SEPARATORS.values(), key=merit)


def _split(text: str, separator: str, budget: CellBudget) -> Iterator[list[str]]:
    mark = re.escape(separator)
    space = rf"(?:(?!{mark})[^\S\n])*+"
    field = re.compile(rf'(?:{space}"((?:[^"]++|"")*+)"{space}|([^{mark}\n]*+))({mark}|\n|\Z)')
    position = row = 0
    while position < len(text):
        row += 1
        end = text.find("\n", position)
        line = text[position:end] if end >= 0 else text[position:]
        if '"' not in line:
            if line.count(separator) >= LIMITS.columns:
                raise UnreadableError(f"Row {row} has over {LIMITS.columns:,} columns, the limit.")
            budget.spend(1 + line.rstrip(separator).count(separator))
            position += len(line) + 1
            yield line.split(separator)
            continue
        fields: list[str] = []
        while match := field.match(text, position):
            quoted, plain, ending = match.groups()
            if plain and plain.lstrip().startswith('"') and plain.count('"') % 2:
                raise UnreadableError(f"Row {row} opens a quote that is not closed: {plain[:40]}")
            fields.append(plain if quoted is None else quoted.replace('""', '"'))
            budget.spend(1)
            position = match.end()
            if ending != separator:
                break
        yield fields

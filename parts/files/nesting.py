"""Multi-level lists that only show their levels: by indents, an outline or numbers such as 1.2."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby

from sheets.cells import Cell, Row
from sheets.records import Field, Records
from sheets.report import row_numbers
from sheets.words import INCIDENTAL, plain, total_of

from .schemas import OWN_COLUMNS

_CHOICES = ("levels", "nothing")
# What stands before an indented name, as in ..BOLT or └─ BOLT. One dot or dash may begin a name.
_LEADER = re.compile(r"(?![-_*+][^\W_]|\.\d)[-._*+>|`\\·•…–—→↳\u2500-\u257f ]++(?=.)")
_MARKS = re.compile(r"[-.*+>]+")
_OUTLINE_OR_MARKS = re.compile(rf"\d+(\.\d+)*|{_MARKS.pattern}")
_LAST_STEP = re.compile(r"\s*[-./\\>]\s*")
_STAIR = re.compile(r"(?i)(?:l|lv|lvl|level|stufe|ebene|niveau)?\W*\d\d?")


@dataclass
class _Sign:
    """Something that may show levels. A `weak` one is as often there for another reason."""

    column: Field
    what: str
    indents: dict[int, int]  # by row number
    weak: bool = False
    used: list[Field] = field(default_factory=list)  # columns that hold nothing else


def settle_shown_levels(table: Records) -> bool:
    """Whether the table has gained a column level."""
    part = table["part"]
    rows = [
        row
        for row in sorted([*table.rows, *table.withdrawn], key=lambda row: row.number)
        if part.filled(row) and table["quantity"].filled(row)
        if total_of(part.text(row)) != ""
    ]
    for sign in _signs(table, rows) if len(rows) > 1 else ():
        if min(sign.indents.values()) == sign.indents[rows[0].number] < max(sign.indents.values()):
            above = _assemblies(rows, sign.indents)
            pairs = [(above[row.number][-1], row) for row in rows if above[row.number]]
            # A part under itself is a line under its subtotal.
            if any(part.text(upper) != part.text(row) for upper, row in pairs):
                if _choice(table, sign, pairs) != "levels":
                    return False
                table.add_column("level", {at: Cell(str(1 + len(up))) for at, up in above.items()})
                used = {each.index for each in sign.used}
                if table["position"].index in used:
                    table.release("position")
                table.others = [each for each in table.others if each.index not in used]
                return True
    return False


def drop_leaders(table: Records) -> None:
    """In a list with levels, .BOLT and ..BOLT are one part."""
    part = table["part"]
    names = {text: text[match.end() :] for text in table.texts(part) if (match := _leader(text))}
    for row in (*table.rows, *table.withdrawn) if names else ():
        if name := names.get(part.text(row)):
            row.cells[part.index] = Cell(name, marks=row.cells[part.index].marks)
    if names:
        text, name = next(iter(names.items()))
        table.report.warn(part.place, f"Marks that indent a part are dropped: {text} is {name}.")


def _choice(table: Records, sign: _Sign, pairs: list[tuple[Row, Row]]) -> str | None:
    report, place, condition = table.report, sign.column.place, table["condition"]
    inherits = any(condition.filled(upper) and not condition.filled(row) for upper, row in pairs)
    chosen = report.chosen("indents", place, _CHOICES)
    # An export must import again, whatever its names begin with. It never indents.
    cells = (row.cells[table["part"].index] for _, row in pairs)
    is_export = table.starts_with(*OWN_COLUMNS) and not any(
        c.spaces or c.marks.indent for c in cells
    )
    choice = chosen or ("nothing" if is_export or (sign.weak and not inherits) else None)
    text = f"{sign.what}: rows {row_numbers(row for _, row in pairs)}."
    if choice is None:
        question = f"{text} Choose whether this shows the levels of assemblies, or means nothing."
        report.ask("indents", place, question, _CHOICES, pairs[0][1].number)
    else:
        fate = "This shows levels." if choice == "levels" else "The list is read as a flat one."
        report.decide("indents", place, choice, f"{text} {fate}", _CHOICES, warning=not chosen)
    return choice


def _assemblies(rows: list[Row], indents: dict[int, int]) -> dict[int, tuple[Row, ...]]:
    """For each row, the less indented rows that it stands under. The nearest comes last."""
    found: dict[int, tuple[Row, ...]] = {}
    path: tuple[Row, ...] = ()
    for row in rows:
        while path and indents[path[-1].number] >= indents[row.number]:
            path = path[:-1]
        found[row.number] = path
        path = (*path[-99:], row)
    return found


def _signs(table: Records, rows: list[Row]) -> Iterator[_Sign]:
    part, description = table["part"], table["description"]
    indents = _indents(part, rows)
    is_slip = max(indents.values()) - min(indents.values()) == 1
    yield _Sign(part, "Some parts are indented", indents, weak=is_slip)
    unread = table.undecided()
    for column in (table["position"], *unread):
        if (
            column
            and _may_hold_paths(table, column, rows)
            and (depths := _path_depths(column, rows))
        ):
            yield _Sign(column, "This column puts some rows under others", depths, used=[column])
    for is_stair, run in groupby(unread, lambda each: bool(_STAIR.fullmatch(each.place.header))):
        if is_stair and len(stairs := list(run)) > 1 and (depths := _stair_depths(stairs, rows)):
            yield _Sign(stairs[0], "Some rows are marked further right", depths, used=stairs)
    if description and all(map(description.filled, rows)):
        yield _Sign(
            description, "Some descriptions are indented", _indents(description, rows), True
        )
    yield _Sign(part, "The outline groups some rows", {row.number: row.level for row in rows}, True)


def _leader(text: str) -> re.Match[str] | None:
    return None if text[0].isalnum() else _LEADER.match(text)


def _indents(column: Field, rows: list[Row]) -> dict[int, int]:
    """In spaces. A step of the cell's format, a dot and the like each count as two."""
    cells = {row.number: row.cells[column.index] for row in rows}
    is_flush_right = all(cell.text.isdecimal() for cell in cells.values()) and (
        len({cell.spaces + len(cell.text) for cell in cells.values()}) == 1
    )
    return {
        number: 2 * cell.marks.indent
        + cell.spaces * (not is_flush_right)
        + 2 * (match.end() if (match := _leader(cell.text)) else 0)
        for number, cell in cells.items()
    }


def _may_hold_paths(table: Records, column: Field, rows: list[Row]) -> bool:
    """Prices and the numbers of drawings may look like paths too."""
    title, part = plain(column.place.header), table["part"]
    return all(map(column.filled, rows)) and (
        table.schema.field_of(column.place.header)[0] in ("level", "position")
        or all(column.text(row).endswith(part.text(row)) for row in rows)
        or (
            not INCIDENTAL.search(title)
            and all(_OUTLINE_OR_MARKS.fullmatch(column.text(row)) for row in rows)
        )
    )


def _path_depths(column: Field, rows: list[Row]) -> dict[int, int]:
    """For cells such as 1, 1.1 and 2, or ROOF and ROOF/BOLT, or * and **. Empty for any others."""
    texts = {row.number: column.text(row) for row in rows}
    if all(map(_MARKS.fullmatch, texts.values())):
        return {number: len(text) for number, text in texts.items()}
    depths: dict[int, int] = {}
    path: list[str] = []
    tops = set()
    for number, text in texts.items():
        while path and not (text.startswith(path[-1]) and _LAST_STEP.match(text, len(path[-1]))):
            path.pop()
        if not path:
            tops.add(text)
        depths[number] = len(path)
        path.append(text)
    # Prices such as 1, 1.5 and 2.25 have a 2.25 without a 2, and paths do not.
    numbers = [text for text in texts.values() if re.fullmatch(r"\d+\.\d+", text)]
    if numbers and (tops.intersection(numbers) or not re.search(r"\.0*10*$", numbers[0])):
        return {}
    return depths if len(set(texts.values())) == len(texts) else {}


def _stair_depths(columns: list[Field], rows: list[Row]) -> dict[int, int]:
    """For a column to each level, of which every row fills one."""
    filled = {row.number: [each.index for each in columns if each.filled(row)] for row in rows}
    is_stair = all(len(each) == 1 for each in filled.values())
    return {number: each[0] for number, each in filled.items()} if is_stair else {}

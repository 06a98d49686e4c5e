"""Multi-level lists. A line holds where its assembly does, and counts once for each of them."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from graphlib import CycleError, TopologicalSorter

from sheets import LIMITS
from sheets.cells import Cell, Row
from sheets.records import Field, Records
from sheets.report import listed, row_numbers
from sheets.unread import ONLY
from sheets.words import plain
from solver.engine import TRUE, ConditionCode, Formula
from solver.engine.model.formula import Op

from .nesting import drop_leaders, settle_shown_levels

_DEPTH = re.compile(r"(?i)(?:[.*_+\s-]*|l|level\s*)(\d{1,2})")  # 2, ..2, L2
_OUTLINE = re.compile(r"\d+(\.\d+)*\.?")  # 1.2.1
_QUANTITIES = ("per-assembly", "per-car")
_DEEPEST = 50

Children = dict[int | None, list[Row]]  # by the number of their assembly's row; None for the car


def find_structure(table: Records) -> "Structure | None":
    """None for a flat list. A column such as level may be about a trim or a revision."""
    texts = table.texts(table["level"])
    if "level" not in table.header.chosen and 2 * len(_depths(texts)) <= len(texts):
        table.release("level")
    if key := not table["level"] and table["parent"] and _named_by_parents(table):
        table.others = [each for each in table.others if each.index != key.index]
        return Structure(table, key)
    if not table["level"]:
        table.release("parent")
        if not settle_shown_levels(table):
            return None
    drop_leaders(table)
    return Structure(table, None)


def _depths(texts: list[str]) -> dict[str, int]:
    short = {text: re.sub(r"(?<=\d)[.,]0+$", "", text) for text in texts}  # 2.0 is 2
    if any("." in each.strip(".") for each in short.values()):
        outlined = {text: each for text, each in short.items() if _OUTLINE.fullmatch(each)}
        return {text: each.strip(".").count(".") for text, each in outlined.items()}
    return {text: int(match[1]) for text in texts if (match := _DEPTH.fullmatch(short[text]))}


def _named_by_parents(table: Records) -> Field | None:
    """The column that the parents refer to: the part, or else the number of a line."""
    rows = [*table.rows, *table.withdrawn]
    parents = {text.casefold() for text in table.texts(table["parent"])}
    if any(table["part"].text(row).casefold() in parents for row in rows):
        return table["part"]
    for field in (table["position"], *table.others):
        ids = {field.text(row).casefold() for row in rows}
        if parents - {"0"} and parents - {"0"} <= ids and len(ids) == len(rows):
            return field
    return None


class Structure:
    """`key` is the column that the parents refer to, in a list without levels."""

    def __init__(self, table: Records, key: Field | None) -> None:
        self._table, self._part, self._key = table, table["part"], key
        self._field = table["level"] or table["parent"]

    @cached_property
    def _rows(self) -> list[Row]:
        """A withdrawn assembly stays in the structure, and takes its parts with it."""
        return sorted([*self._table.rows, *self._table.withdrawn], key=lambda row: row.number)

    @cached_property
    def _children(self) -> Children:
        return self._by_parent(self._key) if self._key else self._by_level()

    def mark_assemblies(self) -> None:
        """Add the column assembly, as only lines of one assembly repeat or replace each other."""
        if self._key:
            return  # the column parent says it
        cells: dict[int, Cell] = {}
        for above, rows in self._children.items():
            for row in rows:
                cells.setdefault(row.number, Cell(str(above)))
        self._table.add_column("assembly", cells)

    def explode(self, lines: Mapping[int, ConditionCode]) -> Iterator[tuple[Row, ConditionCode]]:
        """Each line as the car sees it. `lines` are those in force, by the number of their row."""
        report, place = self._table.report, self._field.place
        choice = report.chosen("quantities", place, _QUANTITIES) or _QUANTITIES[0]
        pending: list[tuple[Row, ConditionCode, tuple[str, ...]]]
        pending = [(row, ConditionCode(TRUE), ()) for row in reversed(self._children.get(None, []))]
        used, budget = set(), LIMITS.cells
        while pending:
            row, above, path = pending.pop()
            name = self._part.text(row)
            if name.casefold() in map(str.casefold, path) or len(path) > _DEEPEST:
                self._refuse_cycle(row, [*path, name])
                return
            above = above if choice == "per-assembly" else replace(above, quantity=1.0)
            if not (line := _within(lines.get(row.number), above, path)):
                continue
            if (budget := budget - 5 - len(line.formula.program)) < 0:
                report.reject(place, "The list is too large once its levels are multiplied out.")
                return
            used.add(row.number)
            yield row, line
            below = self._children.get(row.number, [])
            pending += [(each, line, (*path, name)) for each in reversed(below)]
        if len(self._children) > 1:
            counted = "multiplied by its assembly's" if choice == "per-assembly" else "per car"
            text = f"A line holds only where its assembly does, and its quantity is {counted}."
            report.decide("quantities", place, choice, text, _QUANTITIES, warning=True)
        if self._children and (
            unused := [row for row in self._rows if row.number in lines and row.number not in used]
        ):
            text = f"These rows are skipped, as no car has their assembly: {row_numbers(unused)}."
            report.leave_out(place, text, warning=True)

    def _refuse_cycle(self, row: Row, path: list[str]) -> None:
        if len(path) > _DEEPEST:
            self._field.reject(row, f"The list has more than {_DEEPEST} levels, the limit.")
        else:
            self._field.reject(row, f"An assembly cannot contain itself: {' > '.join(path)}.")

    def _by_level(self) -> Children:
        level = self._field
        children: Children = {}
        depths = _depths(list({level.text(row) for row in self._rows}))
        top = min(depths.values(), default=0)
        stack: list[Row] = []
        withdrawn = {row.number for row in self._table.withdrawn}
        for row in self._rows:
            depth = depths.get(level.text(row), -1) - top
            if 0 <= depth <= len(stack):
                del stack[depth:]
                children.setdefault(stack[-1].number if stack else None, []).append(row)
                stack.append(row)
            elif level.text(row) in depths:
                level.reject(row, "No row above this one is its assembly, one level up.")
            elif row.number not in withdrawn:
                level.reject(row, "A level is a whole number, such as 1 or 2.")
        # An assembly that is used again need not have its parts listed again.
        listed_under: dict[str, list[Row]] = {}
        for row in self._rows:
            if row.number in children:
                listed_under.setdefault(self._part.text(row).casefold(), children[row.number])
        for row in self._rows:
            if below := listed_under.get(self._part.text(row).casefold()):
                children.setdefault(row.number, below)
        return children

    def _by_parent(self, key: Field) -> Children:
        below: dict[str, list[Row]] = {}
        for row in self._rows:
            below.setdefault(self._field.text(row).casefold(), []).append(row)
        ids = {key.text(row).casefold() for row in self._rows} - {""}
        tops = self._chosen_tops({name: rows for name, rows in below.items() if name not in ids})
        children: Children = {None: sorted(tops, key=lambda row: row.number)}
        for row in self._rows:
            if (name := key.text(row).casefold()) in ids and name in below:
                children[row.number] = below[name]
        return children if self._is_free_of_cycles(key) else {}

    def _chosen_tops(self, tops: dict[str, list[Row]]) -> list[Row]:
        """One parent that is no part is the car. Several may be several cars, or slips."""
        report, place = self._table.report, self._field.place
        names = {
            self._field.text(rows[0]): rows
            for name, rows in tops.items()
            if plain(name) not in ("", "0")
        }
        choice: str | None = "all"
        if len(names) > 1:
            choices = (*(ONLY + name for name in list(names)[:30]), "all")
            text = f"These parents are no parts of the list: {listed(names)}."
            if choice := report.chosen("tops", place, choices):
                report.decide(
                    "tops", place, choice, f"{text} A car has {choice}.", choices, warning=True
                )
            else:
                question = f"{text} Add their rows, or choose which of them each car has."
                report.ask("tops", place, question, choices, next(iter(names.values()))[0].number)
        elif names:
            report.warn(place, f"{listed(names)} has no row, and is taken as the car itself.")
        others = {name.casefold() for name in names if choice not in (None, "all", ONLY + name)}
        return [row for name, rows in tops.items() if name not in others for row in rows]

    def _is_free_of_cycles(self, key: Field) -> bool:
        """A cycle need not hang under the car, so a walk from the top would not meet it."""
        order: TopologicalSorter[str] = TopologicalSorter()
        rows = {key.text(row).casefold(): row for row in self._rows if key.filled(row)}
        for row in filter(key.filled, self._rows):
            order.add(key.text(row).casefold(), self._field.text(row).casefold())
        try:
            order.prepare()
        except CycleError as error:
            cycle = [rows[name] for name in error.args[1]]
            self._refuse_cycle(cycle[0], [self._part.text(row) for row in cycle][:_DEEPEST])
            return False
        return True


def _within(
    line: ConditionCode | None, above: ConditionCode, path: tuple[str, ...]
) -> ConditionCode | None:
    """None for a line that is not in force while its assembly is."""
    if line is None or not (validity := line.validity.intersection(above.validity)):
        return None
    formulas = list(dict.fromkeys(each.formula for each in (above, line) if each.formula != TRUE))
    # Every car must fill a position, which only holds in an assembly that every car has.
    position = (
        "/".join([*path[-1:], line.position]) if line.position and above.formula == TRUE else ""
    )
    return replace(
        line,
        formula=Formula.join(Op.AND, formulas),
        quantity=line.quantity * above.quantity,
        validity=validity,
        position=position[-LIMITS.name_length :],
    )

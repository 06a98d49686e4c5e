"""Columns of a parts list whose header alone does not say what they are."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field

from forecasting.files.blocks import settle_blocks
from forecasting.files.codes import Codes
from sheets.cells import Row
from sheets.contents import are_measures
from sheets.header import header_key
from sheets.records import Field, Records
from sheets.report import listed
from sheets.unread import keep_only, only_choices
from sheets.words import phrases, plain
from solver.engine import Formula
from solver.engine.model.formula import Op

ALSO, EXCEPT = "also required", "excluded"

_LINE_NUMBER = re.compile(r"\d{1,4}")
_IDENTIFIER = re.compile(r"[^a-z]+|\S*\d\S*")
_ANY = phrases("*, all, any, alle, tous, toutes")
_OTHER_UNIT = re.compile("weight|mass|gewicht|poids|price|preis|prix|order|bestell|pack|volum")
_MOST_PLANTS = 200


def settle_part_column(table: Records) -> None:
    """Item no may be the part or the line's number, and Material the part or what it is made of."""
    part = table["part"]
    rivals = [
        each
        for each in table.undecided()
        if table.schema.field_of(each.place.header)[0] == "part" and table.texts(each)
    ]
    if not rivals or "part" in table.header.chosen:
        return
    names = table.texts(part)
    numbers_lines = all(map(_LINE_NUMBER.fullmatch, names))
    is_item = "item" in plain(part.place.header)
    for rival in rivals:
        texts = table.texts(rival)
        if all(map(_LINE_NUMBER.fullmatch, texts)) and "item" in plain(rival.place.header):
            continue
        is_equal = rival.index in table.header.columns["part"]
        are_codes = all(map(_IDENTIFIER.fullmatch, texts))
        if is_item and numbers_lines and are_codes and len(rivals) == 1:
            table.assign("part", rival, warning=True)
        elif (
            is_equal
            or is_item
            or (are_codes and len(texts) >= len(names))
            or len(texts) > len(names)
        ):
            table.ask_rival("part", rival)


def settle_unit_column(table: Records) -> None:
    for each in table.undecided():
        texts = table.texts(each)
        if table["unit"] or not texts:
            continue
        if header_key(each.place.header) == "unit" and not any(text[0].isdigit() for text in texts):
            table.assign("unit", each)
        elif are_measures(texts) and not _OTHER_UNIT.search(plain(each.place.header)):
            table.assign("unit", each, warning=True)


def settle_position_column(table: Records) -> None:
    """Pos is mostly a running number, which says nothing of variants."""
    position = table["position"]
    if "position" not in table.header.clear and len(table.texts(position)) == len(table.rows):
        table.release("position")


def settle_plants(table: Records, markets: Collection[str]) -> None:
    """A car is built in one plant, so the lines of several plants do not add up."""
    plant, report = table["plant"], table.report
    if not table.texts(plant):
        return
    if not table["market"] and all(text.casefold() in markets for text in table.texts(plant)):
        table.assign("market", plant, warning=True)
        return
    settle_blocks(table, plant, "plant", "every plant")
    names = listed(table.texts(plant))
    alternatives = (*only_choices(table, plant, _MOST_PLANTS), "all")
    choice = report.chosen("plant", plant.place, alternatives)
    if choice == "all":
        text = f"The lines of all plants add up: {names}."
        report.decide("plant", plant.place, choice, text, alternatives, warning=True)
    elif choice or len(alternatives) == 2:
        keep_only(table, plant, "plant", choice or alternatives[0], alternatives)
    else:
        question = (
            f"The list is for several plants: {names}. Choose the plant that builds these cars, "
            "or all if each car needs the lines of all of them."
        )
        report.ask("plant", plant.place, question, alternatives, table.header.row.number)


@dataclass
class Restrictions:
    """Columns that narrow a line's condition, such as one for each family."""

    codes: Codes
    columns: list[tuple[Field, str]] = field(default_factory=list)

    def claim_family_columns(self, table: Records) -> None:
        families = {header_key(each.name): each for each in self.codes.families}
        for each in table.undecided():
            family = families.get(header_key(each.place.header))
            texts = (
                [text for text in table.texts(each) if plain(text) not in _ANY] if family else []
            )
            if family and (not texts or any(map(self.codes.are_named_in, texts))):
                table.others.remove(each)
                self.columns.append((each, ALSO))
                text = f"A line holds only for cars with this option of the family {family.name}."
                table.report.decide("column", each.place, ALSO, text, (ALSO, EXCEPT, "ignore"))

    def read(self, row: Row) -> list[Formula]:
        formulas = []
        for column, use in self.columns:
            text = column.text(row)
            if text not in self.codes and plain(text) in _ANY:
                continue
            if listed_codes := self.codes.read_list(column, row):
                formulas.append(
                    self.codes.one_of_each_family(listed_codes)
                    if use == ALSO
                    else ~Formula.join(Op.OR, listed_codes)
                )
        return formulas

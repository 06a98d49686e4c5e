"""Rows that head a section of a parts list, such as Roof or SUN."""

import re

from sheets.cells import Row
from sheets.records import Records
from sheets.report import row_numbers
from sheets.status import says_withdrawn
from sheets.words import is_wordy

from .columns import ALSO, Restrictions

_CHOICES = (ALSO, "skip")
_LIMIT = re.compile(
    r"(?i)(plant|werk|usine|market|markt|marché)\b\W+\w"
    r"|(valid |gültig )?(from|until|to|ab|bis|depuis|jusqu'au)\W+(\w+ )?\d"
)


def settle_headings(table: Records, restrictions: Restrictions) -> None:
    """A heading is a row of one cell. If it names options, it may be its section's condition."""
    codes = restrictions.codes
    part, report = table["part"], table.report
    taken = {table[name].index for name in ("condition", "quantity", "level")}
    bare = [row for row in table.rows if len(row.cells) == 1 and taken.isdisjoint(row.cells)]
    if not (bare or table.merged_headings):
        return
    titles = {row.number: row.cells[min(row.cells)] for row in (*bare, *table.merged_headings)}
    coded = [number for number, cell in titles.items() if codes.are_named_in(cell.text)]
    # Among parts that are named in words, such a row may as well lack its quantity.
    has_wordy_parts = any(is_wordy(part.text(row)) for row in table.rows if len(row.cells) > 1)
    headings = [
        row
        for row in bare
        if not part.filled(row)
        or row.number in coded
        or (is_wordy(part.text(row)) and not has_wordy_parts)
    ]
    if not coded:
        _ask_about_limits(table, [*headings, *table.merged_headings])
        table.skip("headings", headings, "Headings and other rows without a quantity")
        return
    rows = sorted([*table.rows, *table.merged_headings], key=lambda row: row.number)
    numbers = row_numbers(row for row in rows if row.number in coded)
    if choice := report.chosen("sections", table.place, _CHOICES):
        text = f"The options that head sections, in rows {numbers}, are read as: {choice}."
        report.decide("sections", table.place, choice, text, _CHOICES, warning=True)
    else:
        question = (
            f"Options head sections, in rows {numbers}. Are they required by the lines below?"
        )
        report.ask("sections", table.place, question, _CHOICES, min(coded))
    table.remove([row for row in headings if row.number in coded])
    table.skip("headings", [row for row in headings if row.number not in coded], "Heading rows")
    if choice == ALSO:
        under, title = {}, None
        for row in rows:
            if row.number in titles:
                title = titles[row.number] if row.number in coded else None
            elif title:
                under[row.number] = title
        table.add_column("section", under)
        restrictions.columns.append((table["section"], ALSO))


def _ask_about_limits(table: Records, headings: list[Row]) -> None:
    """A heading such as Obsolete parts or Plant B says whether, where or when its lines hold."""
    for row in headings:
        title = row.cells[min(row.cells)].text
        if not (_LIMIT.match(title) or any(map(says_withdrawn, title.split()[:6]))):
            continue
        if (
            table.rows
            and row.number < table.rows[-1].number
            and not table.report.chosen("headings", table.place)
        ):
            question = (
                "This heading may limit the lines below it, and headings have no effect. Say it in "
                "a column such as status, plant or valid from, or choose to skip the headings."
            )
            table.report.ask("headings", table.place, question, ("skip",), row.number, title)
            return

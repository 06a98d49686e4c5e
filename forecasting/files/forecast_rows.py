"""The rows of a forecast that hold no option's rate: totals, volumes and headings."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from sheets.cells import Row
from sheets.header import header_key
from sheets.numbers import parse_number
from sheets.problems import UnreadableError
from sheets.records import Field, Records
from sheets.report import row_numbers
from sheets.words import phrases, plain, total_of

from .codes import Codes

_VOLUME = phrases(
    "volume, vol, cars, vehicles, units, production, sales, slice volume, planned volume, "
    "production volume, sales volume, volumen, stückzahl, fahrzeuge, véhicules, "
    "gesamtvolumen, gesamtstückzahl, all cars, all vehicles, alle fahrzeuge, number of cars"
)
_MIX = phrases("mix, share, trim mix, trim share, model mix, grade mix, anteil, part")
_FORMULA = re.compile('["!|]')
_DIMENSIONS = ("market", "period", "source", "within")


def says_volume(text: str) -> bool:
    return plain(text) in _VOLUME or total_of(text) in _VOLUME


@dataclass
class SideRows:
    totals: list[Row] = field(default_factory=list)  # that say no more than Total
    volumes: list[Row] = field(default_factory=list)
    mix: list[Row] = field(default_factory=list)  # the shares of the trims that head the columns


def set_rows_aside(
    table: Records, rates: Sequence[Field], codes: Codes, *, by_trim: bool
) -> SideRows:
    """Take them out of the table. `rates` are the columns of numbers."""
    option, side = table["option"], SideRows()
    table.spread_headings(table["market"], "market")
    families = {header_key(each.name) for each in codes.families}
    odd = {
        text
        for text in table.texts(option)
        if not (_FORMULA.search(text) or codes.are_named_in(text))
    }
    summing = _summing_labels(table)
    totals, headings = [], []
    for at, row in enumerate(table.rows):
        text = option.text(row)
        if summing and any(table[name].text(row) in summing for name in _DIMENSIONS):
            totals.append(row)
            side.totals += [row] * (not text)
        elif text and text not in odd:
            continue
        elif not any(each.filled(row) for each in rates):
            if not text or header_key(text) in families or _is_prose(text, codes):
                headings.append(row)
            elif total_of(text) is not None:
                totals.append(row)
        elif says_volume(text):
            side.volumes.append(row)
        elif by_trim and plain(text) in _MIX:
            side.mix.append(row)
        elif _is_total(row, text) or (text and header_key(text) in families):
            totals.append(row)
            side.totals += [row] * table.is_labelled_total(row)
        elif not text and _sums_family_above(table, at, rates, codes):
            totals.append(row)
    table.remove([*side.volumes, *side.mix])
    table.skip_totals(totals)
    _settle_headings(table, headings, odd)
    return side


def _summing_labels(table: Records) -> set[str]:
    """Markets and periods such as Total, where there are others to sum up."""
    if table.starts_with("option", "rate"):
        return set()  # a stored forecast may have such a slice, and its export must import again
    found: set[str] = set()
    for name in ("market", "period", "source"):
        texts = table.texts(table[name])
        totals = [text for text in texts if total_of(text) is not None]
        found.update(totals if len(totals) < len(texts) else ())
    return found


def _is_total(row: Row, option: str) -> bool:
    if option:
        return total_of(option) is not None
    return any(
        cell.marks.sums_rows or total_of(cell.text) is not None for cell in row.cells.values()
    )


def _sums_family_above(table: Records, at: int, rates: Sequence[Field], codes: Codes) -> bool:
    """A row without a label is a subtotal if it adds up the options of a family just above."""
    rows, start = table.rows, at

    def family(row: Row) -> str | None:
        return codes.family_of.get(codes.find(table["option"].text(row)) or "")

    while start and family(rows[at - 1]) and family(rows[start - 1]) == family(rows[at - 1]):
        start -= 1
    try:
        columns = [
            [parse_number(row.cells[each.index])[0] for row in rows[start : at + 1]]
            for each in rates
            if each.filled(rows[at])
        ]
    except (KeyError, UnreadableError):
        return False
    return at - start > 1 and all(math.isclose(sum(each[:-1]), each[-1]) for each in columns)


def _is_prose(text: str, codes: Codes) -> bool:
    """Unlike a mistyped code or formula."""
    words = re.findall(r"\w+", text)
    has_word = any(len(word) > 2 and word.isalpha() and not word.isupper() for word in words)
    return codes.are_known and has_word and not any(word in codes for word in words)


def _settle_headings(table: Records, headings: list[Row], odd: set[str]) -> None:
    """Headings over blocks that repeat an option say whose rates those are."""
    option, report = table["option"], table.report
    bare = [row for row in table.rows if len(row.cells) == 1 and option.text(row) in odd]
    titles = {row.number: row for row in (*bare, *headings, *table.merged_headings)}
    first: dict[tuple[str, ...], Row] = {}
    title, under, repeats = None, {}, False
    rows = [*table.rows, *table.merged_headings] if titles else []
    for row in sorted(rows, key=lambda row: row.number):
        if row.number in titles:
            title = row
        elif title:
            under[row.number] = title.cells[min(title.cells)]
            key = option.text(row), *(table[name].text(row) for name in (*_DIMENSIONS, "year"))
            repeats |= first.setdefault(key, title) is not title
    if not repeats:
        table.skip("headings", headings, "Headings and other rows without a rate")
        return
    free = (*(name for name in _DIMENSIONS if not table[name]), "skip")
    numbers = row_numbers(titles.values())
    if choice := report.chosen("sections", table.place, free):
        text = f"The headings in rows {numbers} are read as: {choice}."
        report.decide("sections", table.place, choice, text, free, warning=choice == "skip")
    else:
        question = (
            f"The same options stand under several headings: {numbers}. Choose what they are."
        )
        report.ask("sections", table.place, question, free, min(titles))
    table.remove(list(titles.values()))
    if choice != "skip" and len(free) > 1:
        table.add_column(choice or free[0], under)

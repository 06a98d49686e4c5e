"""Rows of the table options that head a section, such as Engines, and are no options."""

import re
from collections.abc import Sequence
from itertools import pairwise

from sheets.cells import Row
from sheets.records import Records
from sheets.words import is_wordy, plain, says_total


def drop_headings(table: Records, rules: Sequence[Records]) -> None:
    """A heading fills only its own cell and stands above options, and no rule names it."""
    option = table["option"]
    is_export = table.starts_with("option", "family", "description")
    headings, is_sure = _likely_headings(table, is_export)
    last = [row for row in table.rows[-1:] if says_total(option.text(row)) and not is_export]
    used = _words_in(table, rules) if headings or last else set()
    if not any(option.text(row).casefold() in used for row in headings):
        what = "Heading rows" if is_sure else "These rows look like headings, not like options"
        table.skip("headings", headings, what, "skip" if is_sure else None)
    table.skip_totals([row for row in last if option.text(row).casefold() not in used])


def _likely_headings(table: Records, is_export: bool) -> tuple[list[Row], bool]:
    """The rows, and whether two signs agree: words among codes, and gaps among full rows."""
    option, family, rows = table["option"], table["family"], table.rows
    above = [(row, below) for row, below in pairwise(rows) if _is_bare(table, row)]
    if not above:
        return [], False
    wordy = {row.number for row in rows if is_wordy(option.text(row))}
    by_style = [row for row, below in above if row.number in wordy and below.number not in wordy]
    by_shape = [row for row, below in above if not _is_bare(table, below)]
    named = [row for row, below in above if _resembles(option.text(row), family.text(below))]
    if 0 < len(by_style) == len(wordy) and (named or (by_style[0] is rows[0] and not is_export)):
        return by_style, bool(named) or by_style[0] in by_shape
    if is_export:
        return [], False
    bare = sum(_is_bare(table, row) for row in rows)
    if bare == len(by_shape) > 1 and by_shape[0] is rows[0]:
        return by_shape, bool(named)
    return named, False


def _is_bare(table: Records, row: Row) -> bool:
    return len(row.cells) == 1 and table["option"].filled(row)


def _resembles(heading: str, family: str) -> bool:
    """Engines heads the family Engine."""
    first, second = plain(heading), plain(family)
    return len(second) > 2 and first.startswith(second) and len(first) <= len(second) + 2


def _words_in(options: Records, rules: Sequence[Records]) -> set[str]:
    """Every code that the rules may name, casefolded."""
    columns = [(table, name) for table in (options, *rules) for name in ("requires", "excludes")]
    columns += [(table, name) for table in rules for name in ("rule", "option", "other")]
    texts = [text.casefold() for table, name in columns for text in table.texts(table[name])]
    found = (re.findall(r'"([^"]+)"|([\w.]+)', text) for text in texts)
    return {*texts, *(quoted or word for each in found for quoted, word in each)}

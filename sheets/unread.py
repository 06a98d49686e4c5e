"""The columns that a table has no use for. One that could change a row's meaning is asked about."""

import re
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

from .cells import UNMARKED, Row
from .contents import are_dates, are_levels
from .header import IGNORE, header_key
from .records import Field, Records
from .report import listed, row_numbers, shown
from .status import says_withdrawn
from .words import (
    COUNTER,
    DIVIDING,
    INCIDENTAL,
    LIMITING,
    NAMING,
    ONLY_WITH,
    REMARK,
    SHARING,
    VALIDITY,
    phrases,
    plain,
)

ONLY = "only "
_MOST_VALUES = 30  # that a question offers to keep
_NO_SLIPS = frozenset({"mark", "marker", "marke", "marque", "patent", "plan", "shape", "stat"})
_FAMILY = re.compile("famil|group|categor|kategorie")
_GRADING = re.compile(r"\b(rev|prio|class|klasse|rank|unnamed)")
_OPEN_END = re.compile(r"9999\D?12\D?31|(31\D12|12\D31)\D9999")
_STEERING = (phrases("lhd, rhd"), phrases("ll, rl"), phrases("linkslenker, rechtslenker"))
_DEDUCTED = phrases("subtract, deduct, minus, abgang, abzug")
_NOT_BINDING = phrases("soft, warning, recommended, recommendation, weich, warnung, empfehlung")
_OTHER_QUANTITY = re.compile(r"(?i:qty|quantity|menge|anzahl|quantité|qté)[\W_]*(\d|[LR]HD|[LR]L)")
_WITH_A_CODE = re.compile(r"(?i:with|without|only|not|mit|ohne|nur|nicht|avec|sans|sauf) (\w+)$")
_SAMPLE = 500  # cells that show what a column holds


@dataclass(frozen=True)
class Clues:
    """What an unread column is held against."""

    keys: Sequence[Field] = ()  # rows that agree in these are about the same thing
    names_options: Callable[[str], bool] = lambda text: False
    markets: Container[str] = ()  # casefolded
    uses: Sequence[str] = ()  # answers that the caller knows how to apply


def settle_unread(table: Records, clues: Clues | None = None) -> list[tuple[Field, str]]:
    """Report or ask about each of `table.others`. Returns those given one of `clues.uses`."""
    clues, report, used = clues or Clues(), table.report, []
    open_fields = []
    for field in (*table.others, *table.untitled[:_MOST_VALUES]):
        choice = report.chosen("column", field.place)
        if choice is None:
            open_fields.append(field)
            continue
        alternatives = _alternatives(table, field, clues)
        choice = report.chosen("column", field.place, alternatives, strict=True)
        if choice and choice in clues.uses:
            used.append((field, choice))
            report.decide("column", field.place, choice, f"Read as: {choice}.", alternatives)
        elif choice and choice.startswith(ONLY):
            keep_only(table, field, "column", choice, alternatives)
        else:
            _note(field, alternatives)
    doubts = {field.index: _doubt(table, field, clues) for field in open_fields}
    if not any(doubts.values()) and (twins := _tells_apart(table, open_fields, clues.keys)):
        doubts[twins[0].index] = twins[1]
    for field in open_fields:
        if doubt := doubts[field.index]:
            table.ask_column(field, doubt, _alternatives(table, field, clues))
        elif field.place.header:  # the others share one note
            _note(field, (*table.schema.alternatives, *clues.uses))
    doubtless = [
        each.place.letter
        for each in table.untitled
        if not (doubts.get(each.index) or report.chosen("column", each.place))
    ]
    if doubtless:
        text = f"Columns without a header are ignored: {listed(doubtless)}."
        report.leave_out(table.place, text, warning=True)
    remarks = [each for each in open_fields if REMARK.search(plain(each.place.header))]
    for field in (table["description"], *remarks) if "quantity" in table.schema.fields else remarks:
        _point_out_remarks(table, field, clues)
    table.others, table.untitled = [], []
    _settle_marked_columns(table, {field.index for field in open_fields} | table.header.ignored)
    return used


def only_choices(table: Records, field: Field, most: int = _MOST_VALUES) -> list[str]:
    """A choice for each value in the column, if there are few."""
    values = {_only(text).casefold(): _only(text) for text in table.texts(field)}
    return list(values.values()) if len(values) <= most else []


def keep_only(
    table: Records, field: Field, topic: str, choice: str, alternatives: Sequence[str]
) -> None:
    """Keep the rows with the chosen value, and those that leave the cell empty."""
    other = {text for text in table.texts(field) if _only(text).casefold() != choice.casefold()}
    rows = [row for row in table.rows if field.text(row) in other]
    table.remove(rows, withdrawn=True)
    text = f"Only {choice.removeprefix(ONLY)} is read."
    text += f" These rows are skipped: {row_numbers(rows)}." * bool(rows)
    table.report.decide(topic, field.place, choice, text, alternatives, left_out=bool(rows))


def _only(text: str) -> str:
    return ONLY + shown(text, 60).replace("=", " ").replace("|", " ")


def _alternatives(table: Records, field: Field, clues: Clues) -> tuple[str, ...]:
    free = [name for name in table.schema.fields if not table[name]]
    taken = [name for name in table.schema.fields if table[name]]
    return (IGNORE, *clues.uses, *only_choices(table, field), *free, *taken)


def _note(field: Field, alternatives: Sequence[str]) -> None:
    text = "This column is ignored."
    field.report.decide("column", field.place, IGNORE, text, alternatives, left_out=True)


def _is_remark(title: str) -> bool:
    return bool(REMARK.search(title) or INCIDENTAL.search(title))


def _point_out_remarks(table: Records, field: Field, clues: Clues) -> None:
    """Prose is never obeyed, though it may say "obsolete" or "only with ENG2"."""

    def limits(text: str) -> bool:
        if says_withdrawn(text):
            return True
        words = re.findall(r"\w+", text[:200]) if ONLY_WITH.search(plain(text)) else ()
        return any(word.isupper() and clues.names_options(word) for word in words)

    if found := set(filter(limits, table.texts(field))):
        rows = [row for row in table.rows if field.text(row) in found]
        example = shown(field.text(rows[0]), 60)
        text = f'Remarks such as "{example}" have no effect, in rows {row_numbers(rows)}.'
        table.report.warn(field.place, text)


def _numbers_rows(table: Records, field: Field) -> bool:
    """Unlike an index of revisions, a running number has digits and repeats none."""
    if not COUNTER.fullmatch(plain(field.place.header)):
        return False
    texts = [field.text(row) for row in table.rows if field.filled(row)]
    if "index" not in plain(field.place.header):
        return all(any(map(str.isdigit, text)) for text in texts)
    return all(map(str.isdecimal, texts)) and len(set(texts)) == len(texts)


def _doubt(table: Records, field: Field, clues: Clues) -> str:
    header, texts = field.place.header, table.texts(field)
    title, key = plain(header), header_key(header)
    is_remark = _is_remark(title)
    absent = {
        key: name for key, (name, clear) in table.schema.names.items() if clear and not table[name]
    }
    may_be_a_slip = not (is_remark or key in table.schema.names or key in _NO_SLIPS)
    if may_be_a_slip and (near := get_close_matches(key, absent, 1, 0.82)):
        return f"Is this the column {absent[near[0]]}? Rename it, or choose to ignore it."
    is_counter = title and not title.startswith("unnamed") and _numbers_rows(table, field)
    if is_counter or not texts:
        return ""
    values = [text for text in texts[:_SAMPLE] if any(map(str.isalnum, text))]
    codes = _codes_among(values, table, field, clues)
    markets = [text for text in values if text.casefold() in clues.markets]
    subject = NAMING.sub("", title)
    varies = len(texts) > 1 or not all(map(field.filled, table.rows))
    if codes and (len(codes) == len(values) if is_remark else 2 * len(codes) >= len(values)):
        cause = f"This column holds option codes ({listed(codes, 3)}), so it may limit its rows."
    elif _is_remark(subject) and not (VALIDITY.search(subject) and are_dates(values)):
        return ""
    elif not is_remark and any(
        (match := _WITH_A_CODE.search(text)) and clues.names_options(match[1]) for text in values
    ):
        cause = "This column says with or without an option, so it may limit its rows."
    elif markets:
        cause = f"This column names markets ({listed(markets, 3)}), so it may limit its rows."
    elif not is_remark and (clues.names_options(header) or header.casefold() in clues.markets):
        cause = "This column is headed by an option or a market, so it may limit its rows."
    elif any(_OPEN_END.search(text) for text in values):
        cause = "This column holds dates without an end, so it may say until when a row holds."
    elif LIMITING.search(subject) or (varies and DIVIDING.search(subject)):
        cause = "By its header, this column may change what a row means."
    elif is_remark or not (cause := _cause_in_cells(table, field, values, varies=varies)):
        return ""
    return f"{cause} Choose how to read it, or choose to ignore it."


def _cause_in_cells(table: Records, field: Field, values: list[str], *, varies: bool) -> str:
    """For a header that says nothing, perhaps because it is in another language."""
    lacking = {name for name in table.schema.fields if not table[name]}
    if (varies or "valid from" in table.schema.fields) and are_dates(values):
        return "This column holds dates, so it may say when a row holds."
    if withdrawn := list(filter(says_withdrawn, values)):
        return f"This column says {listed(withdrawn, 3)}, so some rows may not be in force."
    if {"+", "-"} == set(table.texts(field)) or _DEDUCTED & set(map(plain, values)):
        return "This column holds signs, so some rows may be deducted."
    title, words = plain(field.place.header), set(map(plain, values))
    if any(pair <= words for pair in _STEERING):
        return "This column names both sides of the steering wheel, and a car has only one."
    if "rule" in table.schema.fields and words & _NOT_BINDING:
        return "This column suggests that some rules do not bind, and each one that is read does."
    if "quantity" in table.schema.fields and _OTHER_QUANTITY.fullmatch(field.place.header):
        return "This column may hold the quantity for some of the cars."
    if (
        "share" in lacking
        and varies
        and (SHARING.search(title) or "%" in "".join([field.place.header, *values]))
    ):
        return "This column may give each line its share of a need."
    if {"level", "parent"} <= lacking:
        parts = set(table.texts(table.key))
        others = {field.text(r) for r in table.rows if field.text(r) != table.key.text(r)}
        named = [text for text in values if text in others and text in parts]
        if 2 * len(named) >= len(values) and any(len(text) > 3 or text.isalpha() for text in named):
            return f"This column names other parts ({listed(named, 3)}), such as assemblies."
        levels = [field.text(row) for row in table.rows]
        inherit = (field.text(row) for row in table.rows if not table["condition"].filled(row))
        is_counter = len(set(levels)) == len(levels) > 2 and levels[-1].isdecimal()
        may_be_depth = title and not is_counter and not _GRADING.search(title)
        if may_be_depth and are_levels(levels) and any(each != levels[0] for each in inherit):
            return "This column may hold the levels of a multi-level list."
    return ""


def _codes_among(values: list[str], table: Records, field: Field, clues: Clues) -> list[str]:
    codes = [text for text in values if clues.names_options(text)]
    lists_options = table.schema.required[0] == "option"
    if not codes or (lists_options and _FAMILY.search(plain(field.place.header))):
        return []  # in a feature model, a family is named after an option
    # A count or a price may happen to equal a code such as 494.
    if all(map(str.isdecimal, codes)) and (
        len(codes) < len(values)
        or any(len(code) < 3 for code in codes)
        or INCIDENTAL.search(plain(field.place.header))
    ):
        return []
    own = table.key
    repeats = all(
        field.text(row).casefold() in ("", own.text(row).casefold()) for row in table.rows
    )
    return [] if repeats else codes


def _tells_apart(
    table: Records, fields: list[Field], keys: Sequence[Field]
) -> tuple[Field, str] | None:
    """The likeliest of the unread columns that are all that differs between two rows."""
    titles = {field.index: plain(field.place.header) for field in fields}
    fields = [field for field in fields if not _numbers_rows(table, field)]
    if not (fields and keys):
        return None
    indexes = [key.index for key in keys if key]
    first: dict[tuple[str, ...], Row] = {}
    twins = []
    for row in table.rows:
        cells = row.cells
        key = tuple([cells[at].text.casefold() if at in cells else "" for at in indexes])
        if (earlier := first.setdefault(key, row)) is not row:
            twins.append((earlier, row))
    # Whoever ignores the column that parts two rows has said that both count.
    settled = [table.at(at) for at in table.header.ignored]
    twins = [(a, b) for a, b in twins if all(each.text(a) == each.text(b) for each in settled)]
    for field in sorted(fields, key=lambda each: _is_remark(titles[each.index])):
        for earlier, row in twins:
            if field.text(earlier) != field.text(row):
                return field, (
                    f"This column is all that tells rows {earlier.number} and {row.number} apart. "
                    "Choose which rows count, or choose to ignore the column, so that all do."
                )
    return None


def _settle_marked_columns(table: Records, unread: set[int]) -> None:
    """Hidden columns that are read, and struck cells in rows that are not struck as a whole."""
    if table.sheet.separator:
        return
    report, choices = table.report, ("read", "skip")
    read = table.header.row.cells.keys() - unread
    if hidden := sorted(table.sheet.hidden_columns & read):
        names = listed((table.at(at).place.column for at in hidden), 30)
        report.warn(table.place, f"Hidden columns are read like the others: {names}.")
    struck: dict[int, list[Row]] = {}
    for row in table.rows:
        for at, cell in row.cells.items():
            if cell.marks is not UNMARKED and (cell.marks.struck or cell.marks.partly_struck):
                key = row.cells.get(table.key.index)
                if (
                    at in read
                    and at != table["description"].index
                    and not (key and key.marks.struck)
                ):
                    struck.setdefault(at, []).append(row)
    for at, rows in struck.items():
        place = table.at(at).place
        text = f"Text is struck through here, but not the whole row: {row_numbers(rows)}."
        if choice := report.chosen("struck", place, choices):
            table.remove(rows if choice == "skip" else [], withdrawn=True)
            fate = "These rows are skipped." if choice == "skip" else "It is read as it stands."
            report.decide("struck", place, choice, f"{text} {fate}", choices, warning=True)
        else:
            question = f"{text} Delete it, or choose to read it or to skip those rows."
            report.ask("struck", place, question, choices, rows[0].number, rows[0].cells[at].text)

"""Works out which sheet or file holds which table."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from forecasting.files.lines import ModelText
from forecasting.files.rules import relation_in_title, title_of
from forecasting.files.text_models import text_format
from forecasting.files.wide import holds_rates
from orders.files.schemas import ORDERS
from sheets import InputFile
from sheets.cells import Sheet
from sheets.delimited import read_delimited
from sheets.header import IGNORE, Header, distinct_cells, find_header, header_key
from sheets.opening import open_file
from sheets.problems import UnreadableError
from sheets.report import Place, Report

from .schemas import SCHEMAS

MODEL_TABLES = ("options", "families", "rules")
# The tables that a file of each role may give. It must give the first.
ROLES = {
    **{name: (name,) for name in SCHEMAS},
    "model": (*MODEL_TABLES, "markets"),
    "forecast": ("forecast", "volumes", "markets"),
    "parts": ("parts", "groups"),
}
TABLE_CHOICES = (*sorted(SCHEMAS), IGNORE)

_PROSE = frozenset(map(header_key, ("about", "readme", "notes", "instructions", "help", "legend")))
_BESIDE_A_REPAIR = ("Conflicts", "Mix")  # sheets of our own workbook that look like a forecast
_COLUMN_NAMES = frozenset(key for schema in SCHEMAS.values() for key in schema.names)


@dataclass
class Source:
    """A sheet or a text file. `opening` holds what was said while the file was opened."""

    place: Place
    file: InputFile
    opening: Report
    sheet: Sheet | None = None
    model: tuple[str, ModelText] | None = None
    table: str = ""
    certain: bool = False  # by its exact name, its role or the user's choice
    adds: bool = False  # to the rules, as a table of exclusions does
    hints: list[str] = field(default_factory=list)  # tables that its name mentions

    @property
    def title(self) -> str:
        return title_of(self.place)


def classify_files(files: Sequence[InputFile], report: Report) -> list[Source]:
    """The sources to read among the files of one folder, or in one file."""
    role = files[0].role
    wanted = ROLES[role] if role else tuple(SCHEMAS)
    sources = [source for file in files for source in _open(file, report)]
    alone = len(sources) == 1 and not files[0].folder
    for source in sources:
        _identify(source, wanted if role and alone else None, report)
    certain = {source.table for source in sources if source.certain and not source.adds}
    kept = []
    for source in sources:
        if not role and _holds_orders(source):
            text = "Ignored, as it holds orders. Upload it under Orders, or to orders/ in the API."
            report.decide(
                "table", source.place, IGNORE, text, TABLE_CHOICES, warning=True, left_out=True
            )
        elif alone and source.table not in (*wanted, "model", IGNORE):
            report.adopt(source.opening)
            if not source.opening.total:
                _ask_which_table(source, report)
        elif reason := _reason_to_skip(source, wanted, certain, bool(role)):
            if source.opening.total and set(source.hints) & set(wanted) - certain:
                report.adopt(source.opening)
            doubtful = source.table in wanted or bool(set(source.hints) & set(wanted) - certain)
            doubtful &= not ("forecast" in certain and source.title in _BESIDE_A_REPAIR)
            text = f"Ignored, as {reason}."
            report.decide(
                "table", source.place, IGNORE, text, TABLE_CHOICES, warning=doubtful, left_out=True
            )
        else:
            kept.append(source)
    return kept


def _holds_orders(source: Source) -> bool:
    """Orders have a reader of their own. Here, their lists of codes could pass for a model."""
    if source.certain or not source.sheet or header_key(source.title) not in ORDERS.title_keys:
        return False
    headers = {cell.text.casefold() for cell in source.sheet.rows[0].cells.values()}
    return not source.table or "options" in headers


def _open(file: InputFile, report: Report) -> Iterable[Source]:
    place, opening = Place(file.name), report.trial()
    try:
        content = open_file(file, opening)
        if isinstance(content, str):
            text = re.sub(r"\r\r?\n?", "\n", content)
            if kind := text_format(file.name, text):
                return [Source(place, file, opening, model=(kind, ModelText(text, place, report)))]
            content = [read_delimited(text, place, opening, _is_column_name)]
        if sheets := [sheet for sheet in content if sheet.rows]:
            return [Source(sheet.place, file, opening, sheet) for sheet in sheets]
        if not opening.total:
            opening.reject(place, "The file is empty.")
    except UnreadableError as error:
        opening.reject(place, str(error))
    return [Source(place, file, opening)]


def _is_column_name(text: str) -> bool:
    """A formula such as A & B is none, though its letters spell one."""
    return header_key(text) in _COLUMN_NAMES and not re.search("[&!>]", text)


def _identify(source: Source, of_role: Sequence[str] | None, report: Report) -> None:
    """`of_role` is given where the source is all that was handed in for a role."""
    words = {header_key(word) for word in re.findall(r"[^\W\d_]+", source.title)}
    title = header_key(source.title)
    named = [name for name, schema in SCHEMAS.items() if title in schema.title_keys]
    source.hints = named or [name for name, schema in SCHEMAS.items() if words & schema.title_keys]
    chosen = report.chosen("table", source.place, TABLE_CHOICES)
    if source.model and chosen != IGNORE:
        source.table, source.certain = "model", True
    elif chosen and (source.sheet or chosen == IGNORE):
        source.table, source.certain = chosen, True
        source.adds = bool(
            source.sheet and chosen == "rules" and _adds_rules(source, source.sheet, report)
        )
    elif source.sheet and not of_role and _adds_rules(source, source.sheet, report):
        source.table, source.adds = "rules", True
    elif source.sheet and (of_role or (named and not relation_in_title(source.place))):
        source.table, source.certain = (of_role or named)[0], True
    elif source.sheet and title not in _PROSE:
        fitting = [name for name in SCHEMAS if _fits(source.sheet, name, source.hints, report)]
        hinted = [name for name in fitting if name in source.hints]
        source.table = next(iter(hinted or fitting), "")


def _adds_rules(source: Source, sheet: Sheet, report: Report) -> bool:
    """Whether it is a table such as exclusions, by its title or by its pairs of options."""
    is_titled = bool(relation_in_title(source.place))
    if source.hints and not is_titled:
        return False
    header = find_header(sheet, SCHEMAS["rules"], report)
    layout = SCHEMAS["rules"].layout(header)
    if header is None or layout is None:
        return False
    keys = {header_key(cell.text) for cell in header.row.cells.values()}
    foreign = _keys("options", "family") | _keys("parts", "quantity") | _keys("forecast", "rate")
    is_pairs = layout != ("rule",) and ("other" not in layout or "other" in header.clear)
    return is_titled or (is_pairs and not keys & foreign)


def _fits(sheet: Sheet, name: str, hints: Sequence[str], report: Report) -> bool:
    schema = SCHEMAS[name]
    header = find_header(sheet, schema, report)
    if header is None or not header.columns.keys() >= set(schema.required):
        return header is not None and name in hints and _fits_otherwise(sheet, name, header)
    if name == "forecast":
        return has_rates(sheet, header)
    if name in hints:
        return True
    keys = {header_key(cell.text) for cell in header.row.cells.values()}
    if name == "markets":
        return "state" in header.clear and not keys & _keys("forecast", "rate", "low", "high")
    if name == "groups" and keys & _keys("parts", "condition"):
        return False
    return len(header.columns) > 1 if name == "options" else schema.required[0] in header.clear


def _fits_otherwise(sheet: Sheet, name: str, header: Header) -> bool:
    """For a table whose title says what it is, another layout will do."""
    if name == "volumes":
        return has_rates(sheet, header)
    return name == "rules" and bool(SCHEMAS[name].layout(header))


def _keys(table: str, *columns: str) -> set[str]:
    return {key for key, (name, _) in SCHEMAS[table].names.items() if name in columns}


def has_rates(sheet: Sheet, header: Header) -> bool:
    """Whether a table of options has a column of rates, by its name or by its numbers."""
    rows = sheet.rows[header.position + 1 :]
    named = {indexes[0] for indexes in header.columns.values()}
    return bool(header.columns.keys() & {"rate", "low", "high"}) or any(
        at not in named and holds_rates(rows, at, cell.text)
        for at, cell in distinct_cells(header.row)
    )


def _reason_to_skip(source: Source, wanted: Sequence[str], certain: set[str], by_role: bool) -> str:
    table = source.table
    if table == IGNORE:
        return "chosen"
    if not table:
        return "it holds no known table"
    if table == "model":
        return "" if "options" in wanted else "no model is read from here"
    if table not in wanted:
        return f"no table {table} is read from here"
    if source.certain:
        return ""
    if source.adds:
        return "it is hidden" if source.sheet and source.sheet.hidden else ""
    if table in certain:
        return f"another is named {table}"
    if source.sheet and source.sheet.hidden:
        return "it is hidden"
    # Beside named tables, a sheet with a likely header is more often a report or a legend.
    completes_model = table in MODEL_TABLES and bool(certain & set(MODEL_TABLES))
    is_needed = by_role and table == wanted[0]
    if certain - {IGNORE} and not (table in source.hints or completes_model or is_needed):
        return f"it only looks like the table {table}, and is not named so"
    return ""


def _ask_which_table(source: Source, report: Report) -> None:
    if len(source.hints) == 1:
        columns = ", ".join(SCHEMAS[source.hints[0]].required)
        lack = f"No header row of the table {source.hints[0]} was found ({columns})."
    else:
        lack = "No known header row was found, such as: option, rate."
    question = f"{lack} Add one, or choose which table this is."
    first = source.sheet.rows[0] if source.sheet else None
    value = ", ".join(cell.text for cell in first.cells.values()) if first else ""
    row = first.number if first else None
    report.ask("table", source.place, question, TABLE_CHOICES, row, value)

"""From the files of an import to one set of tables, each under its header."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import PurePath

from forecasting.files.corners import header_with_empty_corner
from forecasting.files.lines import ModelText
from sheets import LIMITS, InputFile
from sheets.cells import Sheet
from sheets.header import (
    explain_header,
    find_header,
    widest_row,
)
from sheets.opening import unpack
from sheets.problems import UnreadableError
from sheets.records import Records
from sheets.report import Place, Report, listed, shown

from .classification import MODEL_TABLES, ROLES, TABLE_CHOICES, Source, classify_files
from .schemas import SCHEMAS


@dataclass
class Tables:
    records: dict[str, list[Records]] = field(default_factory=dict)
    texts: list[tuple[str, ModelText]] = field(default_factory=list)
    unreadable: set[str] = field(default_factory=set)  # given, but refused

    def one(self, name: str) -> Records | None:
        return next(iter(self.records.get(name, ())), None)


def find_tables(files: Iterable[InputFile], report: Report) -> Tables:
    tables = Tables()
    by_table: dict[str, list[Source]] = {}
    for container in _containers(files, report):
        before, role = report.total, container[0].role
        sources = classify_files(container, report)
        for source in sources:
            by_table.setdefault(source.table, []).append(source)
        if role and report.total == before:
            _require_main_table(container[0], sources, report)
        if report.total > before:
            tables.unreadable.update(ROLES[role] if role else SCHEMAS)
    adopted: set[Report] = set()
    required = set()
    for name, sources in by_table.items():
        for source in _without_rivals(name, sources, report):
            if source.opening not in adopted:
                adopted.add(source.opening)
                report.adopt(source.opening)
            if source.file.role == name:
                required.add(name)
            if source.model:
                tables.texts.append(source.model)
            elif source.sheet and (records := _records(source, source.sheet, by_table, report)):
                tables.records.setdefault(name, []).append(records)
            else:
                tables.unreadable.add(name)
    _drop_empty(tables, required, report)
    if tables.texts and (rivals := [name for name in MODEL_TABLES if name in tables.records]):
        message = f"There are two models: this one, and the tables {listed(rivals)}. Give just one."
        report.reject(tables.texts[0][1].place, message)
    return tables


def _containers(files: Iterable[InputFile], report: Report) -> list[list[InputFile]]:
    """Each file alone, or with the others of its folder or archive."""
    containers: dict[object, list[InputFile]] = {}
    files = _without_unread(files, report)
    if len(files) > LIMITS.files:
        report.reject(Place(), f"There are {len(files):,} files, and the limit is {LIMITS.files}.")
        return []
    for at, file in enumerate(files):
        file = replace(file, name=shown(file.name, 255))
        try:
            if file.role and file.role not in ROLES:
                raise UnreadableError(f"Its role must be one of {', '.join(ROLES)}.")
            key = (file.folder, file.role) if file.folder else at
            containers.setdefault(key, []).extend(_without_unread(unpack(file), report))
        except UnreadableError as error:
            report.reject(Place(file.name), str(error))
    return [each for each in containers.values() if each]


def _without_unread(files: Iterable[InputFile], report: Report) -> list[InputFile]:
    files = list(files)
    for folder in dict.fromkeys(each.folder for each in files if each.unread):
        unread = (each.name for each in files if each.unread and each.folder == folder)
        names = listed(dict.fromkeys(unread), 15)  # one folder may be given for several tables
        text = f"Ignored, as they are folders or no data files: {names}."
        report.leave_out(Place(shown(PurePath(folder).name)), text)
    return [each for each in files if not each.unread]


def _require_main_table(file: InputFile, sources: list[Source], report: Report) -> None:
    main = ROLES[file.role or ""][0]
    accepted = ("model", *MODEL_TABLES) if file.role == "model" else (main,)
    if not any(source.table in accepted for source in sources):
        columns = ", ".join(SCHEMAS[main].required)
        message = f"There is no table {main}. Name a sheet or file so, with the columns {columns}."
        report.reject(Place(file.folder or file.name), message)


def _without_rivals(name: str, sources: list[Source], report: Report) -> list[Source]:
    """A file handed in for this very table wins. Only a forecast may come in several tables."""
    if given := [each for each in sources if each.file.role == name]:
        for each in sources:
            if all(each.place != other.place for other in given):
                text = f"Ignored, as {given[0].place.file} is given for the table {name}."
                report.leave_out(each.place, text)
        sources = given
    sources = list({(each.file.content, each.place): each for each in sources}.values())
    if added := [each for each in sources if each.adds]:
        main = [each for each in sources if not each.adds]
        return [*(_without_rivals(name, main, report) if main else ()), *added]
    if len(sources) == 1 or name in ("forecast", "model"):
        return sources
    own = [each for each in sources if each.file.role == "forecast"]
    if len(own) == 1 and all(each.file.role == "model" for each in sources if each is not own[0]):
        # As when a downloaded repair is checked against the folder that it came from.
        report.warn(own[0].place, f"The forecast's table {name} is used, and not the model's.")
        return own
    first = sources[0].place
    for source in sources[1:]:
        question = f"{first.sheet or first.file} holds the table {name} too. Keep just one."
        report.ask("table", source.place, question, TABLE_CHOICES)
    return sources[:1]


def _records(
    source: Source, sheet: Sheet, by_table: dict[str, list[Source]], report: Report
) -> Records | None:
    schema = SCHEMAS[source.table]
    report.decide("table", source.place, schema.name, f"Read as {schema.name}.", TABLE_CHOICES)
    header = find_header(sheet, schema, report)
    if header is None or schema.layout(header) is None:
        header = header_with_empty_corner(sheet, schema, report) or header
    if header is None and () in schema.layouts:
        header = widest_row(sheet)
    if header is None or schema.layout(header) is None:
        explain_header(sheet, schema, report)
        return None
    if schema.name == "options" and not source.file.role and "forecast" not in by_table:
        as_forecast = find_header(sheet, SCHEMAS["forecast"], report)
        if as_forecast and "rate" in as_forecast.clear and not report.chosen("table", source.place):
            question = "This has a column of rates. Choose whether it is options or a forecast."
            report.ask("table", source.place, question, TABLE_CHOICES)
            return None
    return Records(sheet, schema, header, report)


def _drop_empty(tables: Tables, required: set[str], report: Report) -> None:
    """A template's unused sheets keep their header. Only in a model does that mean "none"."""
    kept = {
        name: [each for each in found if each.rows or (each.withdrawn and name == "rules")]
        for name, found in tables.records.items()
    }
    if kept.get("options"):
        kept |= {name: tables.records[name] for name in MODEL_TABLES if name in kept}
    for name, found in tables.records.items():
        is_needed = name in required or not (tables.texts or any(kept.values()))
        for each in found:
            if each.has_refused_rows:
                tables.unreadable.add(name)
            elif not kept[name] and is_needed:
                rows = "no row that counts" if each.withdrawn else "no rows"
                report.reject(each.place, f"The table {name} has a header, but {rows}.")
            elif each not in kept[name]:
                text = "Skipped: it has no rows."
                has_content = len(each.sheet.rows) > 1  # unlike a template's
                report.decide("table", each.place, name, text, TABLE_CHOICES, left_out=has_content)
    tables.records = {name: found for name, found in kept.items() if found}

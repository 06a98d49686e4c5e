"""The one reader behind the browser, the API and the command line."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from forecasting.files.codes import Codes
from forecasting.files.forecast import ForecastReader
from forecasting.files.markets import with_forced
from forecasting.files.model import read_model
from forecasting.files.overlaps import warn_of_overlaps
from forecasting.files.slices import Labels, in_order
from forecasting.files.text_models import read_text_model
from forecasting.files.validity import warn_of_mismatches
from forecasting.files.volumes import Volumes
from parts.files.capacities import Capacity, read_capacities
from parts.files.parts import read_groups, read_parts
from sheets import Decision, InputFile, ReadOptions
from sheets.report import Place, Report, listed
from solver.engine import ALWAYS, Group, Part, RuleSet, Slice

from .classification import MODEL_TABLES
from .tables import Tables, find_tables


@dataclass(frozen=True)
class Bundle:
    """What the files held. None stands for what they did not."""

    rules: RuleSet | None
    slices: tuple[Slice, ...] | None
    parts: tuple[Part, ...] | None
    groups: tuple[Group, ...] | None
    decisions: tuple[Decision, ...]
    origins: dict[tuple[str, str], str] = field(default_factory=dict)  # tables by file and sheet
    capacities: tuple[Capacity, ...] | None = None

    def notes(self, *tables: str) -> list[str]:
        """What was left out or is doubtful in these tables, and in the files as a whole."""
        return [
            str(each)
            for each in self.decisions
            if each.is_note and self.origins.get((each.file, each.sheet), tables[0]) in tables
        ]


def read_bundle(
    files: Iterable[InputFile],
    options: ReadOptions | None = None,
    *,
    rules: RuleSet | None = None,
    parts: Sequence[Part] = (),
    slices: Sequence[Slice] = (),
    groups: Sequence[Group] = (),
    adding: bool = False,
    volume: float | None = None,
) -> Bundle:
    """Read any of the tables from any files, or raise one `FileError` with every problem.

    `rules`, `parts`, `slices` and `groups` are those stored. They stand in for what the files lack.
    With `adding`, a forecast in the files keeps the stored slices that it does not name.
    `volume` is the number of cars that the caller will give every slice.
    """
    report = Report(options or ReadOptions())
    tables = find_tables(files, report)
    if not (tables.records or tables.texts or report.total):
        report.reject(
            Place(), "There is no table to read, such as a forecast with option and rate."
        )

    stored = rules if rules and rules.options else None
    markets = _markets_in_sight(tables, slices)
    new_rules, model = _read_rules(tables, stored, markets, report)
    families = model.families if model else ()
    codes = Codes(model.options if model else None, report.options.notation, families)
    new_slices = _read_slices(tables, codes, slices, report, adding, volume)
    markets |= {each.market.casefold() for each in new_slices or () if each.market}
    new_parts = read_parts(table, codes, markets) if (table := tables.one("parts")) else None
    known = new_parts or (None if "parts" in tables.unreadable else parts or None)
    for name in ("groups", "capacities"):
        if (table := tables.one(name)) and known is None and not report.total:
            report.reject(
                table.place, f"{name.capitalize()} need the table parts, given now or earlier."
            )
    new_groups = capacities = None
    if table := tables.one("groups"):
        new_groups = read_groups(table, known, tables.one("parts"))
    if table := tables.one("capacities"):
        groups = groups if new_groups is None else new_groups
        capacities = read_capacities(table, known, groups, new_slices or slices)
    if new_rules and new_parts is None:
        _warn_of_orphans(parts, new_rules, report)
    # A new forecast meets the stored rules and parts, and new ones meet the stored forecast.
    if in_use := new_slices or slices:
        rules_met = (model.rules if model else ()) if new_slices or new_rules else ()
        lines_met = (
            line for part in new_parts or (parts if new_slices else ()) for line in part.conditions
        )
        for name, items in (("rules", rules_met), ("parts", lines_met)):
            place = table.place if (table := tables.one(name)) else Place()
            warn_of_mismatches(
                {each.validity for each in items if each.validity is not ALWAYS},
                in_use,
                name,
                place,
                report,
            )
    origins = {
        (each.place.file, each.place.sheet): name
        for name, found in tables.records.items()
        for each in found
    }
    return Bundle(
        new_rules, new_slices, new_parts, new_groups, report.finish(), origins, capacities
    )


def _markets_in_sight(tables: Tables, stored: Sequence[Slice]) -> set[str]:
    """Casefolded. The rules are read before the forecast, but may name its markets."""
    named = [
        text
        for table in tables.records.get("forecast", ())
        for text in table.texts(table["market"])
    ]
    return {each.casefold() for each in (*named, *(each.market for each in stored)) if each}


def _read_rules(
    tables: Tables, stored: RuleSet | None, markets: set[str], report: Report
) -> tuple[RuleSet | None, RuleSet | None]:
    """The model in the files, and the model to check the other tables against."""
    options, families, rules = map(tables.one, MODEL_TABLES)
    if tables.texts:
        model = read_text_model(tables.texts)
    elif options is None and stored is None and report.total:
        model = None
    elif options or families or rules:
        model = read_model(
            options, families, tables.records.get("rules", ()), stored, report, markets
        )
    else:
        users = [table for name in ("forecast", "parts", "markets") if (table := tables.one(name))]
        if stored is None and users and not report.total:
            message = "There is no model to check this against. Give options and rules first."
            report.reject(users[0].place, message)
        return None, stored
    return model, model


def _read_slices(
    tables: Tables,
    codes: Codes,
    stored: Sequence[Slice],
    report: Report,
    adding: bool,
    volume: float | None,
) -> tuple[Slice, ...] | None:
    forecasts, volumes, markets = (
        tables.records.get("forecast"),
        *map(tables.one, ("volumes", "markets")),
    )
    labels = Labels()
    planned = Volumes(volumes, labels) if volumes else None
    for each in stored if adding or not forecasts else ():
        labels.market(each.market or "")
        labels.period(each.period or "")
    slices, others = list(stored), []
    if forecasts:
        before = report.total
        reader = ForecastReader(codes, labels, report, planned.of if planned else lambda _: volume)
        slices = reader.read(forecasts)
        keys = dict.fromkeys((each.market, each.period) for each in slices)
        slices = slices if report.total == before else []
        if adding and slices:
            others = [replace(e, forced={}) for e in stored if (e.market, e.period) not in keys]
        warn_of_overlaps(
            [*keys, *((each.market, each.period) for each in others)], forecasts[0].place, report
        )
    if planned:
        # A volume without a market or a period is meant for the files' own slices alone.
        slices = planned.apply([*slices, *filter(planned.names, others)])
        others = [each for each in others if not planned.names(each)]
    slices += others
    if markets:
        slices = with_forced(slices, markets, codes, labels, keep=bool(forecasts))
    if (extra := volumes or markets) and not slices and not report.total:
        message = f"The table {extra.schema.name} belongs to a forecast, and there is none"
        if tables.texts or tables.records.keys() - {"volumes", "markets"}:
            report.warn(extra.place, f"{message}, so it is not kept.")
        else:
            report.reject(extra.place, f"{message}.")
    return in_order(slices) if slices and (forecasts or extra) else None


def _warn_of_orphans(parts: Sequence[Part], rules: RuleSet, report: Report) -> None:
    orphans = [
        part.name
        for part in parts
        if any(code not in rules.index for each in part.conditions for code in each.formula.options)
    ]
    if orphans:
        text = f"Stored parts name options that the new model lacks: {listed(orphans)}."
        report.warn(Place(), text)

"""Models and forecasts as files that import again unchanged."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from sheets import About, Column, FileError, Problem, Table, write_csv, write_tables
from solver.engine import ALWAYS, Formula, Occasion, RuleSet, Slice, Validity
from solver.engine.model.formula import KEYWORDS
from solver.engine.model.occasion import OpenOccasionError

from .asr import write_asr
from .dimacs import write_dimacs
from .model import NO_FAMILY
from .typed import normalise_period

MODEL_FORMATS = ("xlsx", "zip", "dimacs", "asr")
VALIDITY_COLUMNS = (Column("valid from"), Column("valid to"), Column("market"))

_FORECAST_COLUMNS = (
    Column("option"),
    *(Column(name, "percent") for name in ("rate", "low", "high")),
    Column("weight", "number"),
    *map(Column, ("locked", "market", "period", "source")),
    Column("slice volume", "number"),
    Column("forced"),
    Column("within"),
)


def export_model(rules: RuleSet, extension: str, about: About | None = None) -> bytes:
    if extension not in MODEL_FORMATS:
        message = f"A model is written as one of {', '.join(MODEL_FORMATS)}."
        raise FileError([Problem(value=extension, message=message)])
    if extension in ("xlsx", "zip"):
        return write_tables(model_tables(rules), extension, about)
    if rule := next((rule for rule in rules.rules if rule.validity.limited), None):
        raise OpenOccasionError(
            f"Rule {rule.id} holds only {rule.validity}, and {extension.upper()} cannot say so.",
            "Choose XLSX, or say which rules to write with --as-of and --as-market "
            "(as_of and as_market in the API).",
        )
    return (write_dimacs if extension == "dimacs" else write_asr)(rules).encode()


def rules_as_of(rules: RuleSet, as_of: str | None, as_market: str | None) -> RuleSet:
    """The rules of one day or period, and of one market. What is not chosen stays on each rule."""
    as_of = normalise_period(as_of or "", keep_day=True)
    span = Occasion(as_of=as_of).span
    kept = []
    for rule in rules.rules:
        validity = rule.validity
        days = validity.within(span or ALWAYS.span)
        if not days or (as_market and not validity.holds_in(as_market)):
            continue
        if span and days != span:
            raise OpenOccasionError(
                f"Rule {rule.id} holds in only part of {as_of}.", "Choose a single day."
            )
        dates = (None, None) if span else (validity.valid_from, validity.valid_to)
        kept.append(replace(rule, validity=Validity(*dates, () if as_market else validity.markets)))
    return replace(rules, rules=tuple(kept))


def validity_cells(validity: Validity) -> tuple[str | None, ...]:
    dates = (str(each) if each else None for each in (validity.valid_from, validity.valid_to))
    return *dates, markets_text(validity.markets) or None


def markets_text(markets: Sequence[str]) -> str:
    """Commas part markets only where there is no semicolon, so "Korea, South" ends with one."""
    return "; ".join(markets) + ";" * (len(markets) == 1 and "," in markets[0])


def table_in_use(
    name: str, columns: Sequence[Column], rows: Sequence[Sequence[object]], always: int
) -> Table:
    """After the first `always` columns, those that would be empty are left out."""
    used = [
        at for at in range(len(columns)) if at < always or any(row[at] is not None for row in rows)
    ]
    return Table(name, [columns[at] for at in used], [[row[at] for at in used] for row in rows])


def model_tables(rules: RuleSet) -> list[Table]:
    family_of = {code: family.name for family in rules.families for code in family.options}
    # Beside families of one, empty cells would look like merged cells saved as CSV.
    none = NO_FAMILY if len(family_of) == len(rules.families) > 1 else None
    options = [
        (code, family_of.get(code, none), rules.descriptions.get(code)) for code in rules.options
    ]
    families = [(each.name, "E" if each.exactly_one else "L") for each in rules.families]
    formulas = [
        (rule.id, str(rule.formula), rule.description, *validity_cells(rule.validity))
        for rule in rules.rules
    ]
    rule_columns = [*map(Column, ("id", "rule", "description")), *VALIDITY_COLUMNS]
    return [
        Table("options", [*map(Column, ("option", "family", "description"))], options),
        Table("families", [*map(Column, ("family", "type"))], families),
        table_in_use("rules", rule_columns, formulas, always=3),
    ]


def export_forecast(slices: Sequence[Slice], extension: str, about: About | None = None) -> bytes:
    if extension == "csv":
        return write_csv(_forecast_table(slices, with_slice_facts=True))
    return write_tables(forecast_tables(slices), extension, about)


def forecast_tables(slices: Sequence[Slice]) -> list[Table]:
    """The forecast, then its volumes and its markets' forced options where it has any."""
    forced = {each.market: each.forced for each in slices}
    if any(each.forced != forced[each.market] for each in slices):
        return [_forecast_table(slices, with_slice_facts=True)]
    volumes = [
        (each.market, each.period, each.volume) for each in slices if each.volume is not None
    ]
    states = [
        (market, formula_text(Formula.option(code)), "on" if on else "off")
        for market, options in forced.items()
        for code, on in options.items()
    ]
    tables = [
        _forecast_table(slices, with_slice_facts=False),
        Table(
            "volumes", [Column("market"), Column("period"), Column("volume", "integer")], volumes
        ),
        Table("markets", [*map(Column, ("market", "option", "state"))], states),
    ]
    return tables[:1] + [table for table in tables[1:] if table.rows]


def formula_text(formula: Formula) -> str:
    """A lone code such as 3-4 fills its cell without quotes."""
    code = formula.code or ""
    is_bare = re.fullmatch(r"\w+([.-]\w+)*", code) and code.lower() not in KEYWORDS
    return code if is_bare else str(formula)


def _forecast_table(slices: Sequence[Slice], *, with_slice_facts: bool) -> Table:
    rows = [row for each in slices for row in _forecast_rows(each, with_slice_facts)]
    return table_in_use("forecast", _FORECAST_COLUMNS, rows, always=2)


def _forecast_rows(each: Slice, with_slice_facts: bool) -> Iterator[tuple[object, ...]]:
    where, volume = (each.market, each.period), each.volume if with_slice_facts else None
    for line in each.lines:
        steering = None if line.weight == 1 else line.weight, "yes" if line.locked else None
        rates = line.rate, line.low, line.high
        yield (
            formula_text(line.formula),
            *rates,
            *steering,
            *where,
            line.source or None,
            None if line.within else volume,
            None,
            formula_text(line.within) if line.within else None,
        )
    for code, on in each.forced.items() if with_slice_facts else ():
        option = formula_text(Formula.option(code))
        yield option, *(None,) * 5, *where, None, None, "on" if on else "off", None

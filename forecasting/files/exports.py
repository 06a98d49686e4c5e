"""Models and forecasts as files that import again unchanged."""

import re
from collections.abc import Iterator, Sequence

from sheets import About, Column, FileError, Problem, Table, write_csv, write_tables
from solver.engine import Formula, RuleSet, Slice
from solver.engine.model.formula import KEYWORDS

from .asr import write_asr
from .dimacs import write_dimacs
from .model import NO_FAMILY

MODEL_FORMATS = ("xlsx", "zip", "dimacs", "asr")

_FORECAST_COLUMNS = (
    Column("option"),
    *(Column(name, "percent") for name in ("rate", "low", "high")),
    Column("weight", "number"),
    *map(Column, ("locked", "market", "period", "source")),
    Column("slice volume", "number"),
    Column("forced"),
)


def export_model(rules: RuleSet, extension: str, about: About | None = None) -> bytes:
    if extension not in MODEL_FORMATS:
        message = f"A model is written as one of {', '.join(MODEL_FORMATS)}."
        raise FileError([Problem(value=extension, message=message)])
    if extension in ("xlsx", "zip"):
        return write_tables(model_tables(rules), extension, about)
    return (write_dimacs if extension == "dimacs" else write_asr)(rules).encode()


def model_tables(rules: RuleSet) -> list[Table]:
    family_of = {code: family.name for family in rules.families for code in family.options}
    # Beside families of one, empty cells would look like merged cells saved as CSV.
    none = NO_FAMILY if len(family_of) == len(rules.families) > 1 else None
    options = [
        (code, family_of.get(code, none), rules.descriptions.get(code)) for code in rules.options
    ]
    families = [(each.name, "E" if each.exactly_one else "L") for each in rules.families]
    formulas = [(rule.id, str(rule.formula), rule.description) for rule in rules.rules]
    return [
        Table("options", [*map(Column, ("option", "family", "description"))], options),
        Table("families", [*map(Column, ("family", "type"))], families),
        Table("rules", [*map(Column, ("id", "rule", "description"))], formulas),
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
    """Columns that would be empty are left out."""
    rows = [row for each in slices for row in _forecast_rows(each, with_slice_facts)]
    used = [
        at
        for at in range(len(_FORECAST_COLUMNS))
        if at < 2 or any(row[at] is not None for row in rows)
    ]
    columns = [_FORECAST_COLUMNS[at] for at in used]
    return Table("forecast", columns, [[row[at] for at in used] for row in rows])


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
            volume,
            None,
        )
    for code, on in each.forced.items() if with_slice_facts else ():
        option = formula_text(Formula.option(code))
        yield option, *(None,) * 5, *where, None, None, "on" if on else "off"

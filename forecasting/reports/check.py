"""A checked forecast, and what follows from it: changes, the repair, the sources' spread."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from solver.engine import ForecastLine, RuleSet, Settings, Slice
from solver.jobs import CheckedSlice, SliceProblem

from .repairs import change_of

# Drops floating-point dust, and stays far inside the 1e-6 that "consistent" allows.
_REPAIR_DIGITS = 12


@dataclass(frozen=True)
class CheckReport:
    """`inputs` names what was checked, for the About sheet. `rounded` is for files."""

    rules: RuleSet
    slices: Sequence[CheckedSlice]
    settings: Settings
    inputs: Mapping[str, str] = field(default_factory=dict)
    rounded: bool = False

    @property
    def oracle(self) -> str:
        used = (each.result.oracle for each in self.slices if each.result)
        return next(used, self.settings.oracle)


@dataclass(frozen=True)
class Change:
    """For an interval, `change` is how far the repair lies outside it."""

    label: str
    family: str
    description: str
    line: ForecastLine
    before: float | None
    after: float
    change: float


@dataclass(frozen=True)
class Spread:
    """`spread` runs from the lowest rate that any source gives to the highest."""

    label: str
    by_source: dict[str, ForecastLine]
    consensus: ForecastLine
    spread: float


def changes(rules: RuleSet, checked: CheckedSlice) -> list[Change]:
    """Every line before and after the repair, biggest change first."""
    families = {code: family.name for family in rules.families for code in family.options}
    found = []
    for line, after in checked.rated_lines:
        code = line.formula.code or ""
        about = families.get(code, ""), rules.descriptions.get(code, "")
        change = round(change_of(line, after), _REPAIR_DIGITS) + 0.0
        found.append(Change(line.label, *about, line, line.rate, after, change))
    return sorted(found, key=lambda each: -round(abs(each.change), 7))


def repaired_slice(checked: CheckedSlice) -> Slice:
    """The slice with rates that a mix of buildable cars meets; unchanged if there is no mix.

    A repair in the cone is divided by its scale, so that its rates are shares of the cars built.
    """
    result = checked.result
    if result is None or not checked.rated_lines or result.scale <= 0:
        return checked.slice
    rescaled = abs(result.scale - 1) > 1e-9

    def repair(line: ForecastLine, rate: float) -> ForecastLine:
        if not rescaled and (line.locked or result.verdict == "consistent"):
            return line
        share = rate if line.within else rate / result.scale
        repaired = replace(line, locked=False).repaired(round(share, _REPAIR_DIGITS))
        return replace(repaired, locked=line.locked)

    return replace(checked.slice, lines=tuple(repair(*each) for each in checked.rated_lines))


def rounded_slice(checked: CheckedSlice, repair: str) -> Slice | None:
    """The slice with that repair in steps of 0.1%, if it was found."""
    found = (each.rounded for each in checked.offers if each.result.repair == repair)
    lines = next(found, None)
    return replace(checked.slice, lines=lines) if lines else None


def source_spreads(forecast: Slice) -> list[Spread]:
    """How far the sources disagree on each line, widest first. Empty if there is one source."""
    if len({line.source for line in forecast.lines}) < 2:
        return []
    by_label: dict[str, dict[str, ForecastLine]] = {}
    for line in forecast.lines:
        by_label.setdefault(line.label, {})[line.source] = line
    spreads = []
    for consensus in SliceProblem(forecast).lines:
        by_source = by_label[consensus.label]
        rates = [
            rate
            for line in by_source.values()
            for rate in (line.interval if line.rate is None else [line.rate])
        ]
        spreads.append(Spread(consensus.label, by_source, consensus, max(rates) - min(rates)))
    return sorted(spreads, key=lambda each: -each.spread)

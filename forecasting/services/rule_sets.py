"""A car line's options, families, rules and markets, to and from the engine's types."""

from collections.abc import Callable, Iterable, Mapping
from itertools import combinations
from typing import Any

from django.db import transaction

from solver import engine
from solver.engine import Formula, InputError, RuleSet, Validity, parse_formula
from storage.parking import Parking, parking

from ..files import export_model, rules_as_of
from ..models import VALIDITY_FIELDS, CarLine, Family, ForcedOption, Option, Rule, validity_of
from .row_sync import OWNER, RowSync
from .text import storable, storable_name
from .validity import differing_lines, mark_differences, storable_validity

ForcedOptions = Mapping[str, Mapping[str, bool]]  # market ("" for none) -> code -> on


def load_options(car_line: CarLine) -> RuleSet:
    """The options and families alone, for callers that need not pay for parsing the rules."""
    options = list(car_line.options.values_list("code", "family_id", "description"))
    members: dict[int | None, list[str]] = {}
    for code, family_id, _ in options:
        members.setdefault(family_id, []).append(code)
    families = (
        engine.Family(family.name, tuple(members[family.pk]), family.exactly_one)
        for family in car_line.families.all()
        if family.pk in members
    )
    return RuleSet(
        tuple(code for code, _, _ in options),
        tuple(families),
        descriptions={code: description for code, _, description in options if description},
    )


def load_rule_set(car_line: CarLine) -> RuleSet:
    return rule_set_of(load_options(car_line), rule_rows(car_line))


def rule_rows(car_line: CarLine) -> list[tuple[Any, ...]]:
    return list(car_line.rules.values_list("name", "formula", "description", *VALIDITY_FIELDS))


def rule_set_of(
    known: RuleSet, rows: Iterable[tuple[Any, ...]], parse: Callable[[str], Formula] = parse_formula
) -> RuleSet:
    """The slow half of loading, which needs no database."""
    rules = (
        engine.Rule(name, parse(formula), description, validity_of(*validity))
        for name, formula, description, *validity in rows
    )
    return RuleSet(known.options, known.families, tuple(rules), known.descriptions)


def model_download(
    car_line: CarLine, extension: str, as_of: str = "", as_market: str = ""
) -> tuple[str, bytes]:
    """The file's name, which says what was chosen, and its content."""
    rules = rules_as_of(load_rule_set(car_line), as_of, as_market)
    chosen = {"As of": as_of, "Market": as_market}
    about = {"Car line": car_line.name} | {name: text for name, text in chosen.items() if text}
    name = " ".join(filter(None, (car_line.name, "model", as_market, as_of)))
    return name, export_model(rules, extension, about)


@transaction.atomic
def store_rule_set(car_line: CarLine, rules: RuleSet) -> None:
    """Replace the model. Results go out of date unless only descriptions or order differ."""
    car_line.lock()
    with parking(OWNER) as lot:
        ModelUpdate(lot, car_line, load_rule_set(car_line), rules).write(car_line)


class ModelUpdate:
    """From the stored model, `before`, to `rules`. Only `write` needs the car line's lock."""

    def __init__(
        self, lot: Parking, car_line: CarLine | None, before: RuleSet, rules: RuleSet
    ) -> None:
        _refuse_repeats([family.name for family in rules.families], "Family")
        _refuse_overlaps(rules.rules)
        family_of = {code: family.name for family in rules.families for code in family.options}
        families = [
            {"name": storable_name(each.name, "A family's name"), "exactly_one": each.exactly_one}
            for each in rules.families
        ]
        options = [
            {
                "code": storable_name(code, "An option code"),
                "family__name": family_of.get(code),
                "description": storable(rules.descriptions.get(code, ""), f"Option {code}"),
            }
            for code in rules.options
        ]
        lines = [
            {
                "name": storable_name(rule.id, "A rule's id"),
                "formula": str(rule.formula),
                "description": storable(rule.description, f"Rule {rule.id}"),
                **storable_validity(rule.validity),
            }
            for rule in rules.rules
        ]
        self._families = RowSync(lot, Family, car_line, families, ["name"])
        self._options = RowSync(lot, Option, car_line, options, ["code"])
        self._rules = RowSync(lot, Rule, car_line, lines, ["name", *VALIDITY_FIELDS], ["name"])
        self._same_choices = _choices(before) == _choices(rules)
        sides = ([((r.id, r.formula), r.validity) for r in side.rules] for side in (before, rules))
        self._lines = differing_lines(*sides) if self._same_choices else set()

    def write(self, car_line: CarLine) -> None:
        self._families.write(car_line)
        self._options.write(car_line)
        self._rules.write(car_line)
        if self._same_choices:
            mark_differences(car_line, "rules_revision", self._lines)
        else:
            car_line.forced_options.exclude(code__in=car_line.options.values("code")).delete()
            car_line.mark_rules_changed()


def load_forced_options(car_line: CarLine) -> dict[str, dict[str, bool]]:
    forced: dict[str, dict[str, bool]] = {}
    for market, code, on in car_line.forced_options.values_list("market", "code", "on"):
        forced.setdefault(market, {})[code] = on
    return forced


@transaction.atomic
def store_forced_options(car_line: CarLine, forced: ForcedOptions) -> None:
    """Replace the forced options of the markets named. Other markets keep theirs."""
    car_line.lock()
    before = load_forced_options(car_line)
    changed = {market: each for market, each in forced.items() if before.get(market, {}) != each}
    if not changed:
        return
    known = load_options(car_line)
    for market, each in changed.items():
        known.require(each, f"Market {storable_name(market, 'A market', required=False)}".strip())
    car_line.forced_options.filter(market__in=changed).delete()
    ForcedOption.objects.bulk_create(
        ForcedOption(car_line=car_line, market=market, code=code, on=on)
        for market, each in changed.items()
        for code, on in each.items()
    )
    car_line.mark_rules_changed()


def _choices(rules: RuleSet) -> object:
    return (
        set(rules.options),
        {family.name: (set(family.options), family.exactly_one) for family in rules.families},
    )


def _refuse_overlaps(rules: Iterable[engine.Rule]) -> None:
    editions: dict[str, list[Validity]] = {}
    for rule in rules:
        editions.setdefault(rule.id, []).append(rule.validity)
    for name, validities in editions.items():
        for one, other in combinations(validities, 2):
            if both := one.intersection(other):
                raise InputError(f"Rule {name} is listed twice {both}".strip() + ".")


def _refuse_repeats(names: list[str], kind: str) -> None:
    seen: set[str] = set()
    for name in names:
        if name in seen:
            raise InputError(f"{kind} {name} is listed twice.")
        seen.add(name)

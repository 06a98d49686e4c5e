"""A car line's options, families, rules and markets, to and from the engine's types."""

from collections.abc import Mapping

from django.db import transaction

from solver import engine
from solver.engine import InputError, RuleSet, parse_formula

from ..models import CarLine, Family, ForcedOption, Option, Rule
from .text import storable, storable_name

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
    known = load_options(car_line)
    rules = (
        engine.Rule(name, parse_formula(formula), description)
        for name, formula, description in car_line.rules.values_list(
            "name", "formula", "description"
        )
    )
    return RuleSet(known.options, known.families, tuple(rules), known.descriptions)


@transaction.atomic
def store_rule_set(car_line: CarLine, rules: RuleSet) -> None:
    """Replace the model. Results go out of date unless only descriptions or order differ."""
    _refuse_repeats([family.name for family in rules.families], "Family")
    _refuse_repeats([rule.id for rule in rules.rules], "Rule")
    car_line.lock()
    before = load_rule_set(car_line)
    if before == rules:
        return
    for rows in (car_line.rules, car_line.options, car_line.families):
        rows.all().delete()
    families = Family.objects.bulk_create(
        Family(
            car_line=car_line,
            name=storable_name(family.name, "A family's name"),
            exactly_one=family.exactly_one,
        )
        for family in rules.families
    )
    family_of = {
        code: stored
        for family, stored in zip(rules.families, families, strict=True)
        for code in family.options
    }
    Option.objects.bulk_create(
        (
            Option(
                car_line=car_line,
                code=storable_name(code, "An option code"),
                family=family_of.get(code),
                description=storable(rules.descriptions.get(code, ""), f"Option {code}"),
            )
            for code in rules.options
        ),
        batch_size=2000,
    )
    Rule.objects.bulk_create(
        (
            Rule(
                car_line=car_line,
                name=storable_name(rule.id, "A rule's id"),
                formula=str(rule.formula),
                description=storable(rule.description, f"Rule {rule.id}"),
            )
            for rule in rules.rules
        ),
        batch_size=2000,
    )
    car_line.forced_options.exclude(code__in=car_line.options.values("code")).delete()
    if _logic(before) != _logic(rules):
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


def _logic(rules: RuleSet) -> object:
    return (
        set(rules.options),
        {family.name: (set(family.options), family.exactly_one) for family in rules.families},
        {rule.id: rule.formula for rule in rules.rules},
    )


def _refuse_repeats(names: list[str], kind: str) -> None:
    seen: set[str] = set()
    for name in names:
        if name in seen:
            raise InputError(f"{kind} {name} is listed twice.")
        seen.add(name)

"""Small rule sets written in a line or two, and brute force under only some of their rules."""

from dataclasses import replace

from solver.engine import Family, ForecastLine, Rule, RuleSet, parse_formula
from tests.engine import brute_force


def rule_set(*rules, **families):
    """Rules are named R1, R2, ... A family that ends in ? is optional."""
    formulas = [parse_formula(text) for text in rules]
    built = [
        Family(name, tuple(codes.rstrip("?").split()), not codes.endswith("?"))
        for name, codes in families.items()
    ]
    mentioned = [code for each in (*built, *formulas) for code in each.options]
    return RuleSet(
        tuple(dict.fromkeys([*mentioned, "A", "B", "C"])),
        tuple(built),
        tuple(Rule(f"R{at}", formula) for at, formula in enumerate(formulas, 1)),
    )


def line(text, rate=None, **fields):
    return ForecastLine(parse_formula(text), rate, **fields)


def forecast(**rates):
    return [line(code, rate) for code, rate in rates.items()]


def cars_under(rules, named, without=None):
    """The cars under just the rules and families that a conflict or a finding names."""
    kept = {*named.rules, *named.families} - {without}
    return brute_force.all_cars(
        replace(
            rules,
            rules=tuple(rule for rule in rules.rules if rule.id in kept),
            families=tuple(family for family in rules.families if family.name in kept),
        )
    )


TUCSON = rule_set(
    "ENG1 <=> TRN1", "ENG1 => WHL1", ENG="ENG1 ENG2", TRN="TRN1 TRN2", WHL="WHL1 WHL2"
)
TUCSON_FORECAST = forecast(ENG1=0.6, ENG2=0.4, TRN1=0.6, TRN2=0.4, WHL1=0.3, WHL2=0.7)

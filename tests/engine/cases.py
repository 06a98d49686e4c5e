"""Small rule sets from the dissertation, and the shared sets read by the plain `csv` module."""

from functools import cache

from solver.engine import (
    ConditionCode,
    Family,
    ForecastLine,
    Formula,
    Part,
    Rule,
    RuleSet,
    parse_formula,
)
from tests.shared_data import shared_rows


def rule_set(options, *formulas, families=()):
    rules = tuple(Rule(f"R{at + 1}", parse_formula(text)) for at, text in enumerate(formulas))
    return RuleSet(tuple(options.split()), tuple(families), rules)


def forecast(rules, rates, weights=None):
    return tuple(
        ForecastLine(Formula.option(code), rate, weight=weight)
        for code, rate, weight in zip(
            rules.options, rates, weights or [1] * len(rates), strict=True
        )
    )


def part(*conditions):
    return Part("P", tuple(ConditionCode(parse_formula(text)) for text in conditions))


TUCSON = rule_set(
    "ENG1 ENG2 TRN1 TRN2 WHL1 WHL2",
    "ENG1 <=> TRN1",
    "ENG1 => WHL1",
    families=[Family(name, (f"{name}1", f"{name}2")) for name in ("ENG", "TRN", "WHL")],
)
TUCSON_RATES = [0.6, 0.4, 0.6, 0.4, 0.3, 0.7]


@cache
def shared_rules(name):
    options = shared_rows(name, "options.csv")
    families = tuple(
        Family(
            family["family"],
            tuple(row["option"] for row in options if row["family"] == family["family"]),
            family["type"] == "E",
        )
        for family in shared_rows(name, "families.csv")
    )
    rules = (Rule(row["id"], parse_formula(row["rule"])) for row in shared_rows(name, "rules.csv"))
    return RuleSet(tuple(row["option"] for row in options), families, tuple(rules))


def shared_forecast(name, file):
    def rate(text):
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)

    rows = shared_rows(name, file)
    return tuple(ForecastLine(Formula.option(row["option"]), rate(row["rate"])) for row in rows)


def shared_parts(name):
    codes = {}
    for row in shared_rows(name, "parts.csv"):
        code = ConditionCode(parse_formula(row["condition"]), float(row["quantity"]))
        codes.setdefault(row["part"], []).append(code)
    return {name: Part(name, tuple(each)) for name, each in codes.items()}

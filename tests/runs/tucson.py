"""The dissertation's Tucson example, whose answers follow from simple arithmetic."""

import pytest

from solver.engine import (
    ConditionCode,
    Family,
    ForecastLine,
    Part,
    Rule,
    RuleSet,
    Slice,
    parse_formula,
)

OPTIONS = ("ENG1", "ENG2", "TRN1", "TRN2", "WHL1", "WHL2")
RULES = RuleSet(
    (*OPTIONS, "ROOF"),
    tuple(Family(name, (f"{name}1", f"{name}2")) for name in ("ENG", "TRN", "WHL")),
    (Rule("R1", parse_formula("ENG1 <=> TRN1")), Rule("R2", parse_formula("ENG1 <=> WHL1"))),
)


def forecast(rates, locked=False, **slice_fields):
    lines = (ForecastLine(parse_formula(code), rate, locked=locked) for code, rate in rates.items())
    return Slice(tuple(lines), **slice_fields)


def part(name, condition="ENG1 & ROOF", quantity=1.0, **fields):
    return Part(name, (ConditionCode(parse_formula(condition), quantity),), **fields)


# Its repair has every rate at 0.5, at this distance.
WRONG = forecast(dict(zip(OPTIONS, (0.6, 0.4, 0.6, 0.4, 0.3, 0.7), strict=True)))
DISTANCE = 0.346410

# ROOF is free of the rules, so ENG1 & ROOF is between 0.6 + 0.7 - 1 and 0.6.
RIGHT = forecast({"ENG1": 0.6, "ROOF": 0.7})
LOW, HIGH = 0.3, 0.6


def numbered_parts(count, **special_names):
    """Part k takes k + 1 units. `at_3="HOLD"` names part 3."""
    return [part(special_names.get(f"at_{k}", f"P{k}"), quantity=k + 1) for k in range(count)]


def wrong_rows(run):
    """The names of those `numbered_parts` that lack their true range."""
    return [
        row.name
        for row in run.rows.all()
        if row.error
        or not row.exact
        or abs(row.min - LOW * (row.position + 1)) + abs(row.max - HIGH * (row.position + 1)) > 1e-5
    ]


def as_files(slice, parts):
    """The rules, a forecast and parts, as CSV texts by file name."""

    def table(header, rows):
        return "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"

    conditions = [(each.name, each.conditions[0]) for each in parts]
    return {
        "options.csv": table(
            "option,family", [*((code, code[:3]) for code in OPTIONS), ("ROOF", "")]
        ),
        "families.csv": table("family,type", [(family.name, "E") for family in RULES.families]),
        "rules.csv": table("id,rule", [(rule.id, rule.formula) for rule in RULES.rules]),
        "forecast.csv": table("option,rate", [(line.label, line.rate) for line in slice.lines]),
        "parts.csv": table(
            "part,condition,quantity",
            [(name, code.formula, code.quantity) for name, code in conditions],
        ),
    }


def assert_true_ranges(result, count):
    """Of `numbered_parts` under RIGHT, in the JSON of a ranges run."""
    parts = result["slices"][0]["parts"]
    assert [each["min"] for each in parts] == pytest.approx([LOW * (k + 1) for k in range(count)])
    assert [each["max"] for each in parts] == pytest.approx([HIGH * (k + 1) for k in range(count)])

"""Reads a few tables against one small car, and gives the need of each part."""

from dataclasses import replace

from solver.engine import Family, Rule, RuleSet, parse_formula

from .needs import needs
from .support import answer, read, refusal

CAR = RuleSet(
    ("ENG1", "ENG2", "BASE", "LUX", "SUN", "TOW"),
    (Family("Engine", ("ENG1", "ENG2")), Family("Trim", ("BASE", "LUX"))),
    (Rule("R1", parse_formula("TOW => ENG2")),),
)
FORECAST = "option,rate\nENG1,0.6\nSUN,0.25\nTOW,0.1\n"


def tables(**texts):
    """A slash between spaces ends a row."""
    return {
        f"{name}.csv": text.replace(" / ", "\n") if isinstance(text, str) else text
        for name, text in texts.items()
    }


def answered(files, choice=None, **options):
    """With a `choice`, the files must raise one question, and without, none."""
    options = {"rules": CAR} | options
    if choice:
        options["choices"] = answer(refusal(files, **options), choice)
    return read(files, **options)


def part_needs(parts, choice=None, forecast=FORECAST, **options):
    bundle = answered(tables(parts=parts, forecast=forecast), choice, **options)
    found = needs(replace(bundle, rules=CAR))
    return found.get("", found)


def refused(**texts):
    return str(refusal(tables(**texts), rules=CAR))


def notes(bundle):
    return " ".join(str(each) for each in bundle.decisions if each.is_note)

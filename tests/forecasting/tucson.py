"""The dissertation's first example: two engines, two transmissions and two wheels."""

from django.urls import reverse

from solver.engine import Family, ForecastLine, Rule, RuleSet, Slice, parse_formula

CODES = ("ENG1", "ENG2", "TRN1", "TRN2", "WHL1", "WHL2")
RULES = RuleSet(
    (*CODES, "ROOF"),
    (Family("Engine", CODES[:2]), Family("Transmission", CODES[2:4]), Family("Wheels", CODES[4:])),
    (
        Rule("R1", parse_formula("ENG1 <=> TRN1")),
        Rule("R2", parse_formula("ENG1 => WHL1"), "The big engine needs the big wheels"),
    ),
    {"ENG1": "Big engine"},
)
WRONG = (0.6, 0.4, 0.6, 0.4, 0.3, 0.7)
RIGHT = (0.2, 0.8, 0.2, 0.8, 0.3, 0.7)


def line(text, rate=None, **fields):
    return ForecastLine(parse_formula(text), rate, **fields)


def lines(rates, **fields):
    return tuple(line(code, rate, **fields) for code, rate in zip(CODES, rates, strict=True))


def plan(rates=WRONG, market=None, period=None, volume=1000):
    return Slice(lines(rates), market, period, volume)


def rates_of(forecast):
    return {each.label: each.rate for each in forecast.lines}


def url(name, car_line, *rows):
    return reverse(f"forecasting:{name}", args=[car_line.pk, *(getattr(r, "pk", r) for r in rows)])

"""Short ways to write dated lines, and a small car line that has them."""

from datetime import date

from forecasting import services
from parts import services as bom
from solver.engine import (
    ConditionCode,
    Family,
    ForecastLine,
    Part,
    Rule,
    RuleSet,
    Slice,
    Validity,
    parse_formula,
)


def during(text):
    """Such as "2027-03-01..", "..2027-02-28@DE,FR", "@UK" or "" for always."""
    dates, _, markets = text.partition("@")
    first, _, last = dates.partition("..")
    days = (date.fromisoformat(each) if each else None for each in (first, last))
    return Validity(*days, tuple(filter(None, markets.split(","))))


def line(condition, quantity=1.0, when="", position="", share=1.0):
    return ConditionCode(parse_formula(condition), quantity * share, during(when), position, share)


RULES = RuleSet(
    ("V4", "V6", "SUN", "TOW"),
    (Family("Engine", ("V4", "V6")),),
    (
        Rule("Tow", parse_formula("TOW => V6"), validity=during("..2027-02-28")),
        Rule("Tow", parse_formula("TOW => V6 | SUN"), validity=during("2027-03-01..")),
        Rule("Roof", parse_formula("!(SUN & TOW)"), validity=during("@UK")),
    ),
)
PARTS = (
    Part("CLIP", (line("SUN", 4, "..2027-04-10"), line("SUN", 6, "2027-04-11..")), supplier="Acme"),
    Part("GLUE", (line("SUN", 0.2),), supplier="Acme", unit="kg"),
    Part("LAMP-L", (line("true", 2, "@DE", "Lamp"),)),
    Part("LAMP-R", (line("true", 2, "@UK", "Lamp"),)),
    Part("MOUNT-A", (line("V4", 3, "", "Mount", 0.7), line("V6", 1, "..2027-03-31", "Mount"))),
    Part("MOUNT-B", (line("V4", 3, "", "Mount", 0.3), line("V6", 1, "2027-03-01..", "Mount"))),
)
RATES = {"V4": 0.8, "V6": 0.2, "SUN": 0.25, "TOW": 0.3}
LINES = tuple(ForecastLine(parse_formula(code), rate) for code, rate in RATES.items())
PLACES = [("DE", "2027-02"), ("DE", "2027-03"), ("DE", "2027-04"), ("UK", "2027-04")]


def make_version(user):
    car_line = services.create_car_line("Dated", user)
    services.store_rule_set(car_line, RULES)
    bom.store_parts(car_line, PARTS)
    slices = [Slice(LINES, market, period, 1000) for market, period in PLACES]
    return services.create_forecast(car_line, "Plan", slices, user)


FILES = {
    "options.csv": "option,family\nV4,Engine\nV6,Engine\nSUN,\nTOW,\n",
    "families.csv": "family,type\nEngine,E\n",
    "rules.csv": (
        "id,rule,valid from,valid to\nTow,TOW => V6,,2027-02-28\nTow,TOW => V6 | SUN,2027-03-01,\n"
    ),
    "forecast.csv": "market,period,option,rate\n"
    + "".join(
        f"DE,2027-0{month},{code},{rate}\n" for month in (3, 4, 5) for code, rate in RATES.items()
    ),
    "parts.csv": """part,condition,quantity,unit,position,valid from,valid to,market
CLIP,SUN,4,,,,2027-04-10,
CLIP,SUN,6,,,2027-04-11,,
GLUE,SUN,0.2,kg,,,,
MOUNT-A,true,1,,Mount,,2027-03-31,
MOUNT-B,true,1,,Mount,2027-03-01,,
BADGE,true,1,,,,,DE
""",
}

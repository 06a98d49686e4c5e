"""Tables to start from. Their example rows form one small car line, which imports as it is."""

from forecasting.files import forecast_tables, model_tables
from parts.files.capacities import Capacity, capacities_table
from parts.files.exports import parts_tables
from sheets import FileError, Problem, write_tables
from solver.engine import (
    ConditionCode,
    Family,
    ForecastLine,
    Group,
    Part,
    Rule,
    RuleSet,
    Slice,
    parse_formula,
)

TEMPLATES = (
    "options",
    "families",
    "rules",
    "forecast",
    "volumes",
    "markets",
    "parts",
    "groups",
    "capacities",
)

_OPTIONS = {
    "PETROL": "1.5 petrol engine",
    "HYBRID": "1.8 hybrid engine",
    "MANUAL": "Manual gearbox",
    "AUTO": "Automatic gearbox",
    "SUNROOF": "Sliding sunroof",
    "PANORAMA": "Panoramic roof",
    "TOWBAR": "Tow bar",
}
_RULES = RuleSet(
    tuple(_OPTIONS),
    (
        Family("Engine", ("PETROL", "HYBRID")),
        Family("Gearbox", ("MANUAL", "AUTO")),
        Family("Roof", ("SUNROOF", "PANORAMA"), exactly_one=False),
    ),
    (
        Rule("R1", parse_formula("HYBRID => AUTO"), "The hybrid has no manual gearbox"),
        Rule("R2", parse_formula("TOWBAR => !(HYBRID & PANORAMA)"), "Too heavy to tow"),
    ),
    _OPTIONS,
)
_LINES = (
    ForecastLine(parse_formula("PETROL"), 0.6, source="Sales"),
    ForecastLine(parse_formula("HYBRID"), 0.4, locked=True, source="Sales"),
    ForecastLine(parse_formula("AUTO"), 0.7, weight=2, source="Sales"),
    ForecastLine(parse_formula("PANORAMA"), 0.25, 0.2, 0.3, source="Sales"),
    ForecastLine(parse_formula("PETROL & TOWBAR"), 0.125, source="Sales"),
)
_SLICE = Slice(_LINES, "DE", "2027-Q1", 12000, {"SUNROOF": False})
_PARTS = (
    Part("WHEEL", (ConditionCode(parse_formula("true"), 4),), "Wheel", "Wheel supplier"),
    Part(
        "COOLER",
        (ConditionCode(parse_formula("AUTO & TOWBAR")), ConditionCode(parse_formula("HYBRID"), 2)),
        "Oil cooler",
        "Cooling supplier",
    ),
)
_GROUP = Group("Aluminium (kg)", (("WHEEL", 9.5), ("COOLER", 1.2)))
_ABOUT = {
    "How to use": "Replace the example rows. Delete the rows and columns that you do not need.",
    "Family type": "E: a car has exactly one of the options. L: at most one.",
    "Formulas": "! not, & and, | or, => implies, <=> if and only if. Odd codes go in quotes.",
    "Rate": "0.125 or 12.5%. An empty rate means not forecast, never zero.",
    "Condition": "One row per condition. A part's rows add up. Empty means every car.",
}


def export_template(name: str, extension: str) -> bytes:
    """One table, or with the name `all` every table, as a workbook or an archive."""
    tables = [*model_tables(_RULES), *forecast_tables([_SLICE]), *parts_tables(_PARTS, [_GROUP])]
    tables.append(capacities_table([Capacity("COOLER", "2027-Q1", 11000)]))
    chosen = [table for table in tables if name in (table.name, "all")]
    if not chosen or (name, extension) == ("all", "csv"):
        raise FileError(
            [Problem(value=f"{name}.{extension}", message="There is no such template.")]
        )
    return write_tables(chosen, extension, _ABOUT)

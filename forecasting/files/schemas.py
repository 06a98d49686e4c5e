"""The tables of a model and a forecast, and the names that analysts give their columns."""

from sheets.header import Schema

DESCRIPTION = "desc, beschreibung, bezeichnung, libellé; name, label, text, comment, note, title"

_OPTION = (
    "option code, option id, option no, option number, opt code, feature code, sales code, rpo, "
    "rpo code, pr code, sa code, option or formula; code, feature, opt"
)
_FAMILY = (
    "family code, family id, option family, option group, feature family, familie, famille; "
    "family name, group"
)
_SLICE = {
    "market": "market code, markt, marché; country, region, sales region, land, pays",
    "period": "periode, zeitraum; month, quarter, week, date, model year, monat, mois",
    "year": "calendar year, jahr, année",
}
_STATE = "forced, force, forced state"

OPTIONS = Schema(
    "options",
    "option list, option codes, features",
    {
        "option": _OPTION,
        "family": _FAMILY,
        "description": f"option description, option name, {DESCRIPTION}",
        "family type": "",
    },
    required=("option",),
)
FAMILIES = Schema(
    "families",
    "family, option families",
    {"family": f"{_FAMILY}, name, code", "type": "family type, cardinality, typ; kind, rule"},
    required=("family", "type"),
)
RULES = Schema(
    "rules",
    "constraints, build rules",
    {
        "id": "rule id, rule no, rule number, rule name; no, nr, number, name",
        "rule": "formula, constraint, expression, rule formula, rule expression, regel, règle; "
        "logic, condition, rule text",
        "description": "rule description, desc; comment, note, text, reason",
    },
    required=("rule",),
)
FORECAST = Schema(
    "forecast",
    "take rates, rates, penetration rates",
    {
        "option": f"{_OPTION}, formula",
        "rate": "take rate, penetration, penetration rate, installation rate, install rate, "
        "fitment rate, attach rate, option rate, forecast rate, take rate forecast, einbaurate, "
        "verbaurate, taux, taux de monte; forecast, share, mix, %, percent, value, probability",
        "low": "lower, lower bound, rate low, low rate, min rate; min, minimum",
        "high": "upper, upper bound, rate high, high rate, max rate; max, maximum",
        "weight": "weighting; importance",
        "locked": "lock, is locked; fixed, frozen",
        **_SLICE,
        "source": "forecast source, forecaster; planner",
        "slice volume": "",
        "forced": "",
    },
    required=("option",),
)
VOLUMES = Schema(
    "volumes",
    "",
    {
        **_SLICE,
        "volume": "vol, cars, vehicles, total volume, planned volume, production volume, "
        "sales volume, volumen, stückzahl; units, quantity, qty, total, sales, production",
    },
    required=("volume",),
)
MARKETS = Schema(
    "markets",
    "market options, forced options",
    {"market": _SLICE["market"], "option": _OPTION, "state": f"{_STATE}; status, on/off, value"},
    required=("market", "option", "state"),
)

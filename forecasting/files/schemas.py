"""The tables of a model and a forecast, and the names that analysts give their columns."""

from sheets.header import Schema
from sheets.status import STATUS_COLUMNS

DESCRIPTION = (
    "desc, beschreibung, bezeichnung, benennung, libellé, désignation; "
    "name, label, text, comment, note, title, kurztext"
)
VALIDITY_COLUMNS = {
    "valid from": "effective from, effective date, effectivity from, effectivity start, eff from, "
    "effective in, valid from date, valid since, validity start, start date, date from, from date, "
    "gültig ab, gueltig ab, gültig von, einsatztermin, einsatzdatum, valide du, valable du, "
    "valide à partir du, valable à partir du, début de validité, date de début, date d'effet, "
    "effective start date, datuv, válido desde, valido dal, platnost od, ważne od, geldig vanaf, "
    "gült ab, datum von, startdatum, anlaufdatum, date début, début validité, eff date, "
    "date de début de validité, effectivity date, start effectivity, valid from dt; "
    "from, start, sop, ab, von, einsatz, début, anlauf, beginn, phase in",
    "valid to": "valid until, valid till, valid through, valid thru, effective to, effective "
    "until, effectivity to, effectivity end, eff to, effective out, valid to date, validity end, "
    "end date, date to, to date, expiry date, expiration date, gültig bis, gueltig bis, "
    "entfalltermin, entfalldatum, auslaufdatum, valide au, valable au, valide jusqu'au, "
    "valable jusqu'au, fin de validité, date de fin, effective end date, datub, válido hasta, "
    "valido al, platnost do, ważne do, geldig tot, gült bis, datum bis, enddatum, date fin, "
    "fin validité, date de fin de validité, disable date, end effectivity, valid to dt; "
    "to, until, end, eop, bis, entfall, fin, auslauf, ende, phase out",
}
MARKET_NAMES = "market code, sales market, markt, märkte, absatzmarkt, marché"

_OPTION = (
    "option code, option id, option no, option number, opt code, feature code, sales code, rpo, "
    "rpo code, pr code, sa code, option or formula, pr nr, pr no, pr nummer, optionscode, "
    "ausstattungscode, code option, code de l'option; code, feature, opt, merkmal, ausstattung, "
    "ausstattungsmerkmal, merkmalswert, sonderausstattung, optionen, équipement, caractéristique"
)
_FAMILY = (
    "family code, family id, option family, option group, feature family, familie, famille, "
    "pr familie, optionsfamilie, merkmalsfamilie; family name, group, gruppe, groupe"
)
_SLICE = {
    "market": f"{MARKET_NAMES}; country, region, sales region, land, pays",
    "period": "periode, zeitraum; month, quarter, week, date, model year, monat, quartal, woche, "
    "datum, modelljahr, mois, trimestre, semaine",
    "year": "calendar year, jahr, année",
}
_STATE = "forced, force, forced state"
_VOLUME = (
    "vol, cars, vehicles, total volume, planned volume, production volume, sales volume, volumen, "
    "stückzahl, fahrzeuge, véhicules"
)
_RELATIONS = {
    "requires": "required options, requires option, needs, implies, depends on, only with, "
    "prerequisite, erfordert, benötigt, bedingt, zwang, nur mit, nécessite, requiert, exige, "
    "only available with",
    "excludes": "excluded options, excludes option, exclusion, not with, incompatible with, "
    "incompatible, conflicts with, forbids, schließt aus, ausschluss, ausschlüsse, verbot, "
    "nicht mit, exclut, incompatible avec, interdit, not available with, "
    "cannot be combined with, nicht kombinierbar mit",
}

OPTIONS = Schema(
    "options",
    "option list, option codes, features, optionen, merkmale, ausstattungen",
    {
        "option": _OPTION,
        "family": _FAMILY,
        "description": f"option description, option name, {DESCRIPTION}",
        "family type": "familientyp, familienart, type de famille",
        **_RELATIONS,
    },
    required=("option",),
)
FAMILIES = Schema(
    "families",
    "family, option families, familien, familles",
    {"family": f"{_FAMILY}, name, code", "type": "family type, cardinality, typ; kind, rule, art"},
    required=("family", "type"),
)
# Tables with these titles add to the rules, and their title may say how their options relate.
EXCLUSION_TITLES = "exclusions, excludes, incompatibilities, ausschlüsse, verbote, incompatibilités"
REQUIREMENT_TITLES = "requires, dependencies, prerequisites, zwänge, abhängigkeiten, dépendances"
RULES = Schema(
    "rules",
    f"constraints, build rules, regeln, règles, contraintes, {EXCLUSION_TITLES}, "
    f"{REQUIREMENT_TITLES}",
    {
        "id": "rule id, rule no, rule number, rule name, regel id, regel nr; no, nr, number, name",
        "rule": "formula, constraint, expression, rule formula, rule expression, regel, règle, "
        "formel, formule, contrainte; logic, condition, rule text, bedingung",
        "description": "rule description, desc, beschreibung, libellé; "
        "comment, note, text, reason, bemerkung, kommentar, commentaire",
        "option": f"option 1, option a, first option, if, if option, when, wenn, si, "
        f"merkmal 1, pr nr 1, feature 1, code 1, source option, {_OPTION}",
        "relation": "relationship, operator, beziehung; type, rule type, constraint type, typ, art",
        "other": "other option, option 2, option b, second option, target option, related option, "
        "andere option, autre option, merkmal 2, pr nr 2, feature 2, code 2, other feature; "
        "target, with, ziel",
        "requires": f"{_RELATIONS['requires']}, then, then option, dann, alors",
        "excludes": f"{_RELATIONS['excludes']}, then not, dann nicht",
        **VALIDITY_COLUMNS,
        "market": _SLICE["market"],
        **STATUS_COLUMNS,
    },
    required=("rule",),
    layouts=(("option", "requires"), ("option", "excludes"), ("option", "other")),
)
FORECAST = Schema(
    "forecast",
    "take rates, rates, penetration rates, prognose, einbauraten, verbauraten, prévisions",
    {
        "option": f"{_OPTION}, formula, row labels, zeilenbeschriftungen, étiquettes de lignes",
        "rate": "take rate, penetration, penetration rate, installation rate, install rate, "
        "fitment rate, attach rate, option rate, forecast rate, take rate forecast, einbaurate, "
        "verbaurate, einbauquote, verbauquote, ausstattungsquote, taux, taux de monte, "
        "bestellquote, bestellrate, taux de prise, taux d'équipement, taux de pénétration, "
        "taux de montage, ausstattungsrate, verbauungsquote, verbauungsrate, planquote, ebr; "
        "forecast, share, mix, %, percent, value, probability, quote, prognose, prévision, "
        "prozent, pourcentage",
        "low": "lower, lower bound, rate low, low rate, min rate, untergrenze; min, minimum",
        "high": "upper, upper bound, rate high, high rate, max rate, obergrenze; max, maximum",
        "weight": "weighting, gewichtung, pondération; importance",
        "locked": "lock, is locked, fixiert, verrouillé; fixed, frozen",
        **_SLICE,
        "source": "forecast source, forecaster, quelle; planner",
        "within": "share of, among, innerhalb, parmi",
        "count": "unit count, car count, vehicle count",
        "slice volume": "",
        "forced": "",
    },
    required=("option",),
    numbers=("rate", "low", "high", "weight", "count", "slice volume"),
)
VOLUMES = Schema(
    "volumes",
    "volumen, stückzahlen",
    {
        **_SLICE,
        "volume": f"{_VOLUME}; units, quantity, qty, total, sales, production, menge, anzahl, "
        "stück, quantité",
    },
    required=("volume",),
    layouts=((),),  # a column for each period or market
    numbers=("volume",),
)
MARKETS = Schema(
    "markets",
    "market options, forced options, märkte, marchés",
    {
        "market": _SLICE["market"],
        "option": _OPTION,
        "state": f"{_STATE}; status, on/off, value, availability, zustand, état, statut",
    },
    required=("market", "option", "state"),
    layouts=(("option",),),  # a column for each market
)

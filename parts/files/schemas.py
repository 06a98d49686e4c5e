"""The tables of a bill of materials."""

from forecasting.files.schemas import DESCRIPTION, MARKET_NAMES, VALIDITY_COLUMNS, VOLUMES
from sheets.header import Schema
from sheets.status import STATUS_COLUMNS

_PART = (
    "part no, part number, part nr, part num, part code, part id, pn, material number, "
    "material no, item no, item number, component number, component no, sachnummer, sachnr, "
    "teilenummer, teilenr, materialnummer, materialnr, artikelnummer, artikelnr, numéro de pièce, "
    "n° de pièce, n° pièce, n° article, référence pièce, code article, idnrk, "
    "teilnummer, bauteilnummer, identnummer, mat nr, matnr, référence article, numéro d'article, "
    "code pièce; réf, "
    "material, item, component, child, sku, teil, bauteil, komponente, artikel, pièce, référence, "
    "article, composant"
)

OWN_COLUMNS = ("part", "condition", "quantity", "description", "supplier")  # of an export

PARTS = Schema(
    "parts",
    "bom, bill of materials, parts list, part list, condition codes, stückliste, teile, "
    "teileliste, nomenclature, pièces",
    {
        "part": _PART,
        "condition": "condition code, usage condition, usage rule, code rule, coderegel, "
        "applicability, bedingung, codebedingung, auswahlbedingung, teilegültigkeit, "
        "condition d'emploi, cas d'emploi, règle d'emploi, verwendungsbedingung, einbaubedingung, "
        "variantenbedingung, option condition, option string, condition d'application; "
        "rule, formula, option, option code, code, regel, pr nr, pr nummer, pr nummern, merkmal, "
        "règle, ausstattung, beziehungswissen, critère",
        "quantity": "qty, quantity per, qty per, component quantity, menge, einbaumenge, "
        "komponentenmenge, verbaumenge, menge kme, quantité, qté, coefficient de montage; units, "
        "usage, amount, count, anzahl, anz, stück, stückzahl, stk, stck, bedarf, nombre, nb, "
        "coefficient",
        "description": f"part description, part name, materialkurztext, {DESCRIPTION}",
        "supplier": "vendor, supplier name, vendor name, lieferant, fournisseur; supplier code",
        **VALIDITY_COLUMNS,
        "market": MARKET_NAMES,
        "position": "installation position, bom position, einbauort, einbauposition; pos",
        "unit": "=unit, uom, um, unit of measure, base unit, base unit of measure, component unit, "
        "einheit, mengeneinheit, basismengeneinheit, me, bme, meins, unité, unité de mesure, "
        "einh, bun, kme",
        "share": "usage share, usage probability, usage prob, =usage %, =usage percent, quota, "
        "anteil, quote, einsatzwahrscheinlichkeit, quote-part; split, probability",
        "alternate group": "alternative group, alt group, alt item group, alternative item group, "
        "substitute group, alternativgruppe, groupe alternatif",
        "level": "bom level, explosion level, lvl, stufe, ebene, baustufe, auflösungsstufe, "
        "strukturstufe, stücklistenstufe, niveau; depth, lev, tiefe, nivel, livello",
        "parent": "parent part, parent item, parent material, parent number, parent part number, "
        "parent id, parent assembly, next higher assembly, used in, oberteil, übergeordnetes teil, "
        "composé; assembly, baugruppe, ensemble",
        "plant": "plant code, factory, werk, usine; site",
        **STATUS_COLUMNS,
    },
    required=("part", "condition", "quantity"),
    layouts=(("part", "quantity"),),  # a column for each family
    numbers=("quantity", "share"),
    by_cells=("part",),
)
GROUPS = Schema(
    "groups",
    "part groups, resources, gruppen, groupes",
    {
        "group": "group name, part group, resource, gruppe, teilegruppe, groupe, ressource",
        "part": _PART,
        "usage": "usage per part, verbrauch, consommation; factor, weight, quantity, qty, use, "
        "faktor, menge, quantité",
    },
    required=("group", "part"),
    numbers=("usage",),
)
CAPACITIES = Schema(
    "capacities",
    "capacity, kapazität, kapazitäten, capacité, capacités",
    {
        "part": f"{_PART}, group, resource, supplier, vendor, gruppe, lieferant, fournisseur",
        "period": VOLUMES.fields["period"],
        "year": VOLUMES.fields["year"],
        "capacity": "capacity units, max capacity, kapazität, capacité; limit, maximum, max units",
    },
    required=("capacity", "part"),
    numbers=("capacity",),
)

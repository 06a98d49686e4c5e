"""The tables of a bill of materials."""

from forecasting.files.schemas import (
    DESCRIPTION,
)
from sheets.header import Schema

_PART = (
    "part no, part number, part nr, part num, part code, part id, pn, material number, "
    "material no, item no, item number, sachnummer, teilenummer; material, item, component, sku"
)

PARTS = Schema(
    "parts",
    "bom, bill of materials, parts list, part list, condition codes",
    {
        "part": _PART,
        "condition": "condition code, usage condition, usage rule, code rule, coderegel, "
        "applicability; rule, formula, option, option code, code",
        "quantity": "qty, quantity per, qty per, menge, quantité; units, usage, amount, count",
        "description": f"part description, part name, {DESCRIPTION}",
        "supplier": "vendor, supplier name, vendor name, lieferant, fournisseur; supplier code",
    },
    required=("part", "condition", "quantity"),
)
GROUPS = Schema(
    "groups",
    "part groups, resources",
    {
        "group": "group name, part group, resource",
        "part": _PART,
        "usage": "usage per part; factor, weight, quantity, qty, use",
    },
    required=("group", "part"),
)

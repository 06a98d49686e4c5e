"""Units of measure. Takerate converts none, so it never adds one to another."""

from collections.abc import Iterable

_PIECES = frozenset(
    {"", "pc", "pcs", "pce", "piece", "pieces", "ea", "each", "unit", "units"}
    | {"u", "un", "st", "stk", "stck", "stück", "pièce", "pièces"}
)


def unit_key(unit: str) -> str:
    """The same for two spellings of one unit. It is empty for pieces."""
    key = unit.casefold().rstrip(".")
    return "" if key in _PIECES else key


def distinct_units(units: Iterable[str]) -> list[str]:
    """Each unit once, in the first spelling that is not empty."""
    spellings: dict[str, str] = {}
    for unit in units:
        spellings[unit_key(unit)] = spellings.get(unit_key(unit)) or unit
    return list(spellings.values())

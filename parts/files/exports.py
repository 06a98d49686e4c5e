"""Parts lists as files that import again unchanged."""

from collections.abc import Iterable

from forecasting.files.exports import VALIDITY_COLUMNS, formula_text, table_in_use, validity_cells
from sheets import About, Column, Table, write_tables
from sheets.words import says_total
from solver.engine import TRUE, Group, Part


def export_parts(
    parts: Iterable[Part], groups: Iterable[Group], extension: str, about: About | None = None
) -> bytes:
    """A CSV file holds the parts alone."""
    return write_tables(parts_tables(parts, groups), extension, about)


def parts_tables(parts: Iterable[Part], groups: Iterable[Group] = ()) -> list[Table]:
    conditions = [
        (
            part.name,
            None
            if each.formula == TRUE and not says_total(part.name)
            else formula_text(each.formula),
            each.full_quantity,
            part.description,
            part.supplier,
            *validity_cells(each.validity),
            each.position or None,
            part.unit or None,
            None if each.share == 1 else each.share,
        )
        for part in parts
        for each in part.conditions
    ]
    members = [(group.name, *member) for group in groups for member in group.members]
    columns = [Column("part"), Column("condition"), Column("quantity", "number")]
    columns += [Column("description"), Column("supplier"), *VALIDITY_COLUMNS]
    columns += [Column("position"), Column("unit"), Column("share", "percent")]
    return [
        table_in_use("parts", columns, conditions, always=5),
        Table("groups", [Column("group"), Column("part"), Column("usage", "number")], members),
    ]

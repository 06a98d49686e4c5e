"""Parts lists as files that import again unchanged."""

from collections.abc import Iterable

from forecasting.files.exports import formula_text
from sheets import About, Column, Table, write_tables
from sheets.records import says_total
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
            each.quantity,
            part.description,
            part.supplier,
        )
        for part in parts
        for each in part.conditions
    ]
    members = [(group.name, *member) for group in groups for member in group.members]
    columns = [Column("part"), Column("condition"), Column("quantity", "number")]
    return [
        Table("parts", [*columns, Column("description"), Column("supplier")], conditions),
        Table("groups", [Column("group"), Column("part"), Column("usage", "number")], members),
    ]

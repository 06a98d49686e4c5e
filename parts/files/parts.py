"""The tables parts and groups."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from forecasting.files.codes import Codes
from sheets import LIMITS
from sheets.cells import Row
from sheets.matching import Matcher
from sheets.problems import UnreadableError
from sheets.quantities import NumberColumn
from sheets.records import Field, Records
from sheets.report import listed
from sheets.spellings import Spellings
from solver.engine import TRUE, ConditionCode, Group, Part

_LARGEST_QUANTITY = 1e9


@dataclass(slots=True)
class _Draft:
    conditions: list[ConditionCode] = field(default_factory=list)
    description: str = ""
    supplier: str = ""


def read_parts(table: Records, codes: Codes) -> tuple[Part, ...]:
    """A part with a faulty row is still listed, so that its groups can be checked."""
    part, condition, quantity = table["part"], table["condition"], table["quantity"]
    description, supplier = table["description"], table["supplier"]
    table.ignore_others()
    table.drop_totals(part, beside=condition)
    table.fill_down(part, "part")
    if len({row.cells[part.index].text for row in table.rows if part.filled(row)}) > LIMITS.parts:
        table.report.reject(table.place, f"There are more than {LIMITS.parts:,} parts, the limit.")
        return ()
    quantities = NumberColumn(table, quantity)
    names, suppliers = Spellings(), Spellings()
    drafts: dict[str, _Draft] = {}
    for row in table.rows:
        name = names(part.name(row)) if part.needed(row, "part") else ""
        formula = codes.read(condition, row) if condition.filled(row) else TRUE
        amount = _amount(quantities, row) if quantity.needed(row, "quantity") else None
        if not name:
            continue
        draft = drafts.get(name) or drafts.setdefault(name, _Draft())
        if formula and amount is not None:
            draft.conditions.append(ConditionCode(formula, amount))
        draft.description = draft.description or description.prose(row)
        vendor = suppliers(supplier.name(row))
        if vendor and draft.supplier not in ("", vendor):
            supplier.reject(row, f"An earlier row gives {name} the supplier {draft.supplier}.")
        draft.supplier = draft.supplier or vendor
    parts = tuple(
        Part(name, tuple(draft.conditions), draft.description, draft.supplier)
        for name, draft in drafts.items()
    )
    suppliers.warn_of_lookalikes(supplier.place, table.report)
    _point_out_oddities(parts, table)
    return parts


def read_groups(table: Records, parts: Iterable[Part] | None) -> tuple[Group, ...]:
    """With no `parts`, as when they cannot be read, any part is accepted."""
    group, part, usage = table["group"], table["part"], table["usage"]
    table.ignore_others()
    table.drop_totals(group, beside=part)
    table.fill_down(group, "group")
    known = None if parts is None else Matcher((each.name for each in parts), "part")
    usages, names = NumberColumn(table, usage), Spellings()
    members: dict[str, dict[str, float]] = {}
    for row in table.rows:
        name = names(group.name(row)) if group.needed(row, "group") else ""
        member = _known_part(part, row, known) if part.needed(row, "part") else None
        amount = _amount(usages, row) if usage.filled(row) else 1.0
        if name and member and amount is not None:
            earlier = members.setdefault(name, {}).setdefault(member, amount)
            if earlier != amount:
                usage.reject(row, f"An earlier row gives {member} in {name} the usage {earlier:g}.")
    names.warn_of_lookalikes(group.place, table.report)
    return tuple(Group(name, tuple(each.items())) for name, each in members.items())


def _amount(column: NumberColumn, row: Row) -> float | None:
    amount = column.read(row)
    if amount is not None and abs(amount) > _LARGEST_QUANTITY:
        column.field.reject(row, "This is more than a billion. Is it in the right column?")
        return None
    return amount


def _known_part(column: Field, row: Row, known: Matcher | None) -> str | None:
    cell = column.cell(row)
    if cell is None or known is None:
        return cell.text if cell else None
    try:
        if name := known.match(cell):
            return name
        column.reject(row, known.unknown(cell.text))
    except UnreadableError as error:
        column.reject(row, str(error))
    return None


def _point_out_oddities(parts: tuple[Part, ...], table: Records) -> None:
    repeated = [each.name for each in parts if len(set(each.conditions)) < len(each.conditions)]
    negative = [each.name for each in parts if any(code.quantity < 0 for code in each.conditions)]
    if repeated:
        table.report.warn(table.place, f"Repeated rows add up, in: {listed(repeated)}.")
    if negative:
        table.report.warn(table.place, f"Negative quantities are deducted, in: {listed(negative)}.")

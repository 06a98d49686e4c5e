"""The tables parts and groups."""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field

from forecasting.files.blocks import settle_blocks
from forecasting.files.codes import Codes
from forecasting.files.notation import explain_notation
from forecasting.files.validity import ValidityColumns
from sheets import LIMITS
from sheets.cells import Row
from sheets.header import explain_header
from sheets.matching import Matcher
from sheets.problems import UnreadableError
from sheets.quantities import NumberColumn
from sheets.records import Field, Records
from sheets.report import listed, row_numbers, shown
from sheets.spellings import Spellings
from sheets.status import drop_inactive
from sheets.unread import Clues, settle_unread
from solver.engine import TRUE, ConditionCode, Formula, Group, Part
from solver.engine.model.formula import Op
from solver.engine.model.units import unit_key

from . import columns
from .alternates import read_shares
from .headings import settle_headings
from .levels import find_structure
from .schemas import OWN_COLUMNS
from .subtotals import drop_subtotals
from .successions import settle_successions

_LARGEST_QUANTITY = 1e9
_DITTO = frozenset({'"', "''", "〃", "”", "ditto", "dito", "dto.", "idem"})
_PER_MANY = re.compile(r"(?i)\b(per|pro|je|pour|par) (1[.,]?000|100|hundred|thousand)\b")
# Two rows that agree in these columns are about the same need.
_KEYS = (
    "part, condition, valid from, valid to, market, position, parent, assembly, alternate group, "
    "plant"
)


@dataclass(slots=True)
class _Draft:
    conditions: list[ConditionCode] = field(default_factory=list)
    description: str = ""
    supplier: str = ""
    unit: str = ""


def read_parts(table: Records, codes: Codes, markets: Collection[str] = ()) -> tuple[Part, ...]:
    """A part with a faulty row is still listed, so that its groups can be checked.

    `markets` are those of the forecast, casefolded.
    """
    columns.settle_part_column(table)
    columns.settle_unit_column(table)
    structure = find_structure(table)
    restrictions = _settle_rows(table, codes, markets)
    if structure:
        structure.mark_assemblies()
    validities = ValidityColumns(table, markets)
    keys = [
        *(table[name] for name in _KEYS.split(", ")),
        *(each for each, _ in restrictions.columns),
    ]
    uses = columns.ALSO, columns.EXCEPT
    clues = Clues(keys, codes.are_named_in, markets, uses)
    restrictions.columns += settle_unread(table, clues)
    if not (table["condition"] or restrictions.columns):
        explain_header(table.sheet, table.schema, table.report)
    part, description, supplier, unit = (
        table[name] for name in ("part", "description", "supplier", "unit")
    )
    if len(table.texts(part)) > LIMITS.parts:
        table.report.reject(table.place, f"There are more than {LIMITS.parts:,} parts, the limit.")
        return ()
    names, suppliers = Spellings(), Spellings()
    drafts: dict[str, _Draft] = {}
    owners: dict[int, _Draft] = {}
    for row in table.rows:
        if not (name := names(part.name(row)) if part.needed(row, "part") else ""):
            continue
        if name.lower() in _DITTO and not table.starts_with(*OWN_COLUMNS):
            part.reject(row, "Write the part itself, not a sign for the one above.")
        owners[row.number] = draft = drafts.get(name) or drafts.setdefault(name, _Draft())
        draft.description = draft.description or description.prose(row)
        if vendor := supplier.name(row):
            draft.supplier = draft.supplier or suppliers(vendor)
            if draft.supplier != suppliers(vendor):
                supplier.reject(row, f"An earlier row gives {name} the supplier {draft.supplier}.")
        if measure := unit.name(row):
            draft.unit = draft.unit or measure
            if measure != draft.unit and unit_key(measure) != unit_key(draft.unit):
                unit.reject(row, f"An earlier row counts {name} in {draft.unit}. Use one unit.")
    _point_out_missing_units(table, owners)
    before = table.report.total
    lines: Iterable[tuple[Row, ConditionCode]] = settle_successions(
        table, list(_lines(table, restrictions, validities))
    )
    if structure:
        lines = structure.explode({row.number: line for row, line in lines})
    for row, line in lines:
        if row.number in owners:
            owners[row.number].conditions.append(line)
    parts = tuple(
        Part(name, tuple(draft.conditions), draft.description, draft.supplier, draft.unit)
        for name, draft in drafts.items()
        if draft.conditions or table.report.total > before
    )
    if not (parts or table.report.total):
        table.report.reject(table.place, "No row of the parts list is left to read.")
    suppliers.warn_of_lookalikes(supplier.place, table.report)
    explain_notation(table, table["condition"], codes)
    _point_out_oddities(parts, table)
    return parts


def _settle_rows(table: Records, codes: Codes, markets: Collection[str]) -> columns.Restrictions:
    """Leave the rows that are lines in force, each with its part and its condition."""
    restrictions = columns.Restrictions(codes)
    restrictions.claim_family_columns(table)
    drop_subtotals(table, codes, [each for each, _ in restrictions.columns])
    for name in ("condition", "market", "plant"):
        table.spread_headings(table[name], name)
    settle_headings(table, restrictions)
    is_nested = table["level"] or table["parent"]
    if not (is_nested or restrictions.columns or table.starts_with(*OWN_COLUMNS)):
        settle_blocks(table, table["condition"], "condition", "every car", least_blocks=1)
    elif table.report.chosen("blanks", table["condition"].place):
        table.fill_down(table["condition"], "condition", "every car")
    table.fill_down(table["part"], "part")
    drop_inactive(table)
    columns.settle_plants(table, markets)
    if not is_nested:
        columns.settle_position_column(table)
    return restrictions


def _lines(
    table: Records, restrictions: columns.Restrictions, validities: ValidityColumns
) -> Iterator[tuple[Row, ConditionCode]]:
    condition, quantity, position = table["condition"], table["quantity"], table["position"]
    codes, quantities, shares = (
        restrictions.codes,
        NumberColumn(table, quantity),
        read_shares(table),
    )
    positions = Spellings()
    for row in table.rows:
        formula = codes.read(condition, row) if condition.filled(row) else TRUE
        if restrictions.columns and formula and (more := restrictions.read(row)):
            formula = Formula.join(Op.AND, more if formula == TRUE else [formula, *more])
        if quantity.filled(row) or table["level"].text(row) != "0":
            amount = _amount(quantities, row) if quantity.needed(row, "quantity") else None
        else:
            amount = 1.0  # the car itself
        validity, share = validities.read(row), shares.get(row.number, 1.0)
        place = positions(position.name(row)) if position.filled(row) and share else ""
        if formula and validity and amount is not None:
            yield row, ConditionCode(formula, amount * share, validity, place, share or 1.0)


def read_groups(
    table: Records, parts: Iterable[Part] | None, source: Records | None = None
) -> tuple[Group, ...]:
    """With no `parts`, as when they cannot be read, any part is accepted. `source` held them."""
    group, part, usage = table["group"], table["part"], table["usage"]
    table.drop_totals(group, beside=part)
    table.fill_down(group, "group")
    known = None if parts is None else Matcher((each.name for each in parts), "part")
    settle_unread(table, Clues([group, part]))
    if source and known:
        gone = {source["part"].text(row).casefold() for row in (*source.withdrawn, *source.rows)}
        rows = [row for row in table.rows if part.text(row).casefold() in gone]
        if rows := [row for row in rows if not known.find(part.text(row))]:
            table.remove(rows)
            text = f"The parts of these rows are left out, so they are too: {row_numbers(rows)}."
            table.report.leave_out(table.place, text, warning=True)
    usages, names = NumberColumn(table, usage), Spellings()
    members: dict[str, dict[str, float]] = {}
    for row in table.rows:
        name = names(group.name(row)) if group.needed(row, "group") else ""
        member = known_part(part, row, known) if part.needed(row, "part") else None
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


def known_part(column: Field, row: Row, known: Matcher | None) -> str | None:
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


def _point_out_missing_units(table: Records, owners: dict[int, _Draft]) -> None:
    unit = table["unit"]
    rows = (
        [row for row in table.rows if row.number in owners and not unit.filled(row)] if unit else []
    )
    if rows := [row for row in rows if unit_key(owners[row.number].unit)]:
        text = (
            f"These rows have no unit, and take that of their part's others: {row_numbers(rows)}."
        )
        table.report.warn(unit.place, text)


def _point_out_oddities(parts: tuple[Part, ...], table: Records) -> None:
    def repeats(part: Part) -> bool:
        lines = [line for line in part.conditions if line.share == 1]
        return len({(line.formula, line.validity, line.position) for line in lines}) < len(lines)

    def narrows(part: Part) -> bool:
        lines = part.conditions
        general = {line.formula: line.validity for line in lines if not line.validity.markets}
        return any(
            line.formula in general and line.validity.intersection(general[line.formula])
            for line in lines
            if line.validity.markets
        )

    if narrowed := [each.name for each in parts if table["market"] and narrows(each)]:
        text = "A market's own line adds to the line for every market, and does not replace it, in"
        table.report.warn(table.place, f"{text}: {listed(narrowed)}.")
    for row in table.sheet.rows[: table.header.position]:
        for title in (cell.text for cell in row.cells.values() if _PER_MANY.search(cell.text)):
            text = "Quantities are read as those of one car, though a title says"
            table.report.warn(table.place, f'{text} "{shown(title, 60)}".')
    repeated = [each.name for each in parts if repeats(each)]
    negative = [each.name for each in parts if any(code.quantity < 0 for code in each.conditions)]
    if repeated:
        table.report.warn(table.place, f"Repeated rows add up, in: {listed(repeated)}.")
    if negative:
        table.report.warn(table.place, f"Negative quantities are deducted, in: {listed(negative)}.")

"""The table capacities: the most units of a part, a group or a supplier that a period can have."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from forecasting.files.periods import PeriodColumn
from forecasting.files.slices import Labels
from sheets import Column, Table
from sheets.matching import Matcher
from sheets.quantities import NumberColumn
from sheets.records import Records
from sheets.report import listed, row_numbers
from sheets.unread import Clues, settle_unread
from solver.engine import Group, Part, Slice
from solver.jobs import with_suppliers

from .parts import known_part

MOST_UNITS = 1e15


@dataclass(frozen=True)
class Capacity:
    """For all markets together. Without a period, it holds in each one that has none of its own."""

    name: str
    period: str | None
    units: float


def subject_names(parts: Sequence[Part], groups: Sequence[Group]) -> list[str]:
    """What can have a capacity. A name that is used twice means the part."""
    return [part.name for part in parts] + [each.name for each in with_suppliers(groups, parts)]


def watching(
    parts: Sequence[Part], groups: Sequence[Group], capacities: Iterable[Capacity]
) -> tuple[tuple[Part, ...], tuple[Group, ...]]:
    """The same, marked where they have a capacity, and with the suppliers that have one."""
    names = {each.name for each in capacities}
    if not names:
        return tuple(parts), tuple(groups)
    of_groups = names.difference(part.name for part in parts)
    own = {group.name for group in groups}
    summed = {group.supplier for group in groups}
    suppliers = [
        each
        for each in with_suppliers(groups, parts)
        if each.name in of_groups - own and each.supplier not in summed
    ]
    return (
        tuple(replace(each, watched=True) if each.name in names else each for each in parts),
        tuple(replace(each, watched=each.name in of_groups) for each in (*groups, *suppliers)),
    )


def read_capacities(
    table: Records, parts: Sequence[Part] | None, groups: Sequence[Group], slices: Sequence[Slice]
) -> tuple[Capacity, ...]:
    """With no `parts`, as when they cannot be read, any name is accepted."""
    part, capacity, labels = table["part"], table["capacity"], Labels()
    for each in slices:
        labels.period(each.period or "")
    table.drop_totals(part)
    table.fill_down(part, "part")
    periods = PeriodColumn(table, labels.period)
    settle_unread(table, Clues([part, table["period"], table["year"]]))
    names = subject_names(parts or (), groups)
    known = None if parts is None else Matcher(dict.fromkeys(names), "part, group or supplier")
    by_unit: dict[str, list[str]] = {}  # a supplier with several units has a name for each
    for group in with_suppliers(groups, parts or ()):
        by_unit.setdefault(group.supplier.casefold(), []).append(group.name)
    by_unit.pop("", None)
    amounts = NumberColumn(table, capacity, whole=True)
    found: dict[tuple[str, str | None], float] = {}
    empty = [row for row in table.rows if not capacity.filled(row)]
    for row in (row for row in table.rows if capacity.filled(row)):
        if (
            (each_unit := by_unit.get(part.text(row).casefold()))
            and known
            and not known.find(part.text(row))
        ):
            text = "This supplier's parts have several units, which are never added up."
            part.reject(row, f"{text} Give a capacity for {listed(each_unit)}, or for a part.")
            continue
        name = known_part(part, row, known) if part.needed(row, "part") else None
        period, units = periods.read(row), amounts.read(row)
        if units is not None and not 0 <= units <= MOST_UNITS:
            capacity.reject(row, "A capacity is a number of units, of zero or more.")
        elif name and units is not None and found.setdefault((name, period), units) != units:
            capacity.reject(row, f"An earlier row gives {name} {found[name, period]:g} there.")
    if empty:
        text = f"These rows have no capacity, and are left out: {row_numbers(empty)}."
        table.report.leave_out(table.place, text, warning=True)
    twice = {each.name for each in parts or ()}.intersection(names[len(parts or ()) :])
    if doubtful := sorted(twice.intersection(name for name, _ in found)):
        text = f"These are read as parts, though groups share their names: {listed(doubtful)}."
        table.report.warn(table.place, text)
    return tuple(Capacity(*key, units) for key, units in found.items())


def capacities_table(capacities: Iterable[Capacity]) -> Table:
    columns = [Column("part"), Column("period"), Column("capacity", "number")]
    return Table(
        "capacities", columns, [(each.name, each.period, each.units) for each in capacities]
    )

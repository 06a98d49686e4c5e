"""A car line's parts and groups, to and from the engine's types."""

import math
from collections import Counter
from collections.abc import Container, Iterable, Iterator, Sequence
from functools import cache

from django.db import transaction
from django.db.models import QuerySet

from forecasting.models import VALIDITY_FIELDS, CarLine, validity_of
from forecasting.services import diff_texts, load_options, storable, storable_name
from forecasting.services.diffs import Changes, joined
from forecasting.services.row_sync import OWNER, RowSync, Values
from forecasting.services.validity import (
    Line,
    differing_lines,
    distinct_validities,
    mark_differences,
    mark_lines_changed,
    storable_validity,
)
from solver import engine
from solver.engine import TRUE, Formula, InputError, RuleSet, Validity, parse_formula
from storage.parking import Parking, parking

from ..models import ConditionCode, Group, GroupMember, Part

LARGEST_AMOUNT = 1e9


def condition_text(formula: Formula) -> str:
    return "" if formula == TRUE else str(formula)


def load_parts(car_line: CarLine) -> tuple[engine.Part, ...]:
    return engine_parts(car_line.parts.all())


def engine_parts(stored: QuerySet[Part]) -> tuple[engine.Part, ...]:
    parse = cache(lambda text: parse_formula(text) if text else TRUE)
    # One query, so that an upload in between cannot tear parts from their condition codes.
    line_fields = "formula", "quantity", "position", "share", *VALIDITY_FIELDS
    rows = stored.order_by("sort_order", "id", "conditions__id").values_list(
        "name", "description", "supplier", "unit", *(f"conditions__{f}" for f in line_fields)
    )
    conditions: dict[tuple[str, ...], list[engine.ConditionCode]] = {}
    for row in rows:
        codes = conditions.setdefault(row[:4], [])
        text, quantity, position, share, *columns = row[4:]
        if quantity is not None:
            validity = validity_of(*columns)
            codes.append(
                engine.ConditionCode(parse(text), quantity * share, validity, position, share)
            )
    return tuple(
        engine.Part(name, tuple(codes), description, supplier, unit)
        for (name, description, supplier, unit), codes in conditions.items()
    )


def line_validities(car_line: CarLine) -> set[Validity]:
    return distinct_validities(ConditionCode.objects.filter(part__car_line=car_line))


def mark_parts_changed(
    car_line: CarLine, before: Iterable[engine.Part], after: Iterable[engine.Part]
) -> None:
    """Puts out of date the runs that have a slice for which a changed line holds."""
    mark_lines_changed(car_line, "parts_revision", _lines(before), _lines(after))


def load_groups(car_line: CarLine) -> tuple[engine.Group, ...]:
    members: dict[str, list[tuple[str, float]]] = {}
    rows = GroupMember.objects.filter(group__car_line=car_line)
    rows = rows.order_by("group__sort_order", "group_id", "id")
    for group, part, usage in rows.values_list("group__name", "part__name", "usage"):
        members.setdefault(group, []).append((part, usage))
    return tuple(engine.Group(name, tuple(each)) for name, each in members.items())


@transaction.atomic
def store_parts(
    car_line: CarLine,
    parts: Sequence[engine.Part] | None = None,
    groups: Sequence[engine.Group] | None = None,
) -> None:
    """Replace the parts, the groups or both. None keeps what is stored."""
    car_line.lock()
    before = load_parts(car_line), load_groups(car_line)
    with parking(OWNER) as lot:
        BomUpdate(lot, car_line, load_options(car_line), before, parts, groups).write(car_line)


class BomUpdate:
    """From the stored parts and groups, `before`, to these. Only `write` needs the lock."""

    def __init__(
        self,
        lot: Parking,
        car_line: CarLine | None,
        known: RuleSet,
        before: tuple[Sequence[engine.Part], Sequence[engine.Group]],
        parts: Sequence[engine.Part] | None,
        groups: Sequence[engine.Group] | None,
    ) -> None:
        parts = before[0] if parts is None else parts
        groups = before[1] if groups is None else groups
        refuse_repeats((group.name for group in groups), "Group")
        refuse_repeats((part.name for part in parts), "Part")
        self._parts = RowSync(lot, Part, car_line, [_part_values(each) for each in parts], ["name"])
        names = [{"name": storable_name(group.name, "A group's name")} for group in groups]
        self._groups = RowSync(lot, Group, car_line, names, ["name"])
        old_parts = {part.name: part for part in before[0]}
        old_groups = {group.name: group for group in before[1]}
        changed = [part for part in parts if part != old_parts.get(part.name)]
        recoded = [
            (pk, part)
            for pk, part in zip(self._parts.ids, parts, strict=True)
            if part.name not in old_parts or part.conditions != old_parts[part.name].conditions
        ]
        codes = [
            {"part__name": part.name, **values}
            for _, part in recoded
            for values in _condition_values(part.name, part.conditions, known)
        ]
        by_name = {part.name: part for part in parts}
        for group in groups:
            require_members(group.name, group.members, by_name)
        regrouped = [
            (pk, group)
            for pk, group in zip(self._groups.ids, groups, strict=True)
            if group != old_groups.get(group.name)
        ]
        members = [
            {"group__name": group.name, "part__name": name, "usage": usage}
            for _, group in regrouped
            for name, usage in group.members
        ]
        self._writes = (
            lot.removed(ConditionCode, "part_id", (pk for pk, _ in recoded if pk)),
            lot.added(ConditionCode, codes),
            lot.removed(GroupMember, "group_id", (pk for pk, _ in regrouped if pk)),
            lot.added(GroupMember, members),
        )
        self._same_groups = not (regrouped or self._groups.removed)
        replaced = (part for part in before[0] if part != by_name.get(part.name))
        self._lines = differing_lines(_lines(replaced), _lines(changed))

    def write(self, car_line: CarLine) -> None:
        self._groups.write(car_line)
        self._parts.write(car_line)
        for write in self._writes:
            write(car_line.pk)
        if self._same_groups:
            mark_differences(car_line, "parts_revision", self._lines)
        else:
            car_line.mark_parts_changed()


def part_texts(parts: Iterable[engine.Part]) -> dict[str, str]:
    def describe(part: engine.Part) -> str:
        codes = "; ".join(_line_text(code, part.unit) for code in part.conditions)
        return joined(codes, part.description, part.supplier)

    return {part.name: describe(part) for part in parts}


def group_texts(groups: Iterable[engine.Group]) -> dict[str, str]:
    return {
        group.name: "; ".join(f"{usage:.15g} × {part}" for part, usage in group.members)
        for group in groups
    }


def diff_parts(before: Iterable[engine.Part], after: Iterable[engine.Part]) -> Changes:
    return diff_texts(part_texts(before), part_texts(after))


def diff_groups(before: Iterable[engine.Group], after: Iterable[engine.Group]) -> Changes:
    return diff_texts(group_texts(before), group_texts(after))


def condition_rows(
    part: Part, conditions: Sequence[engine.ConditionCode], known: RuleSet
) -> list[ConditionCode]:
    rows = _condition_values(part.name, conditions, known)
    return [ConditionCode(part_id=part.pk, **values) for values in rows]


def member_rows(
    group: Group, members: Sequence[tuple[str, float]], part_ids: dict[str, int]
) -> list[GroupMember]:
    require_members(group.name, members, part_ids)
    return [
        GroupMember(group_id=group.pk, part_id=part_ids[name], usage=usage)
        for name, usage in members
    ]


def require_members(
    group: str, members: Sequence[tuple[str, float]], parts: Container[str]
) -> None:
    if not members:
        raise InputError(f"Group {group} needs at least one part.")
    refuse_repeats((name for name, _ in members), f"In group {group}, part")
    for name, usage in members:
        if name not in parts:
            raise InputError(
                f"Group {group} holds the part {name}, which is not in the parts list. "
                "Add the part, or take it out of the group."
            )
        _require_amount(usage, f"The usage of {name} in group {group}")


def refuse_repeats(names: Iterable[str], kind: str) -> None:
    for name, count in Counter(names).most_common(1):
        if count > 1:
            raise InputError(f"{kind} {name} is listed twice.")


def _line_text(code: engine.ConditionCode, unit: str) -> str:
    words = (
        f"{code.full_quantity:.15g}",
        unit,
        f"× {condition_text(code.formula) or 'every car'}",
        f"at a share of {100 * code.share:.12g}%" if code.share != 1 else "",
        f"at position {code.position}" if code.position else "",
        str(code.validity),
    )
    return " ".join(filter(None, words))


def _lines(parts: Iterable[engine.Part]) -> Iterator[Line]:
    for part in parts:
        about = part.name, part.description, part.supplier, part.unit
        for code in part.conditions:
            line = code.formula, code.full_quantity, code.position, code.share
            yield (about, line), code.validity


def _condition_values(
    part: str, conditions: Sequence[engine.ConditionCode], known: RuleSet
) -> list[Values]:
    if not conditions:
        raise InputError(f"Part {part} needs at least one condition code.")
    for code in conditions:
        known.require(code.formula.options, f"Part {part}")
        _require_amount(code.full_quantity, f"A quantity of part {part}")
    return [
        {
            "formula": condition_text(code.formula),
            "quantity": code.full_quantity,
            "position": storable_name(code.position, "A position", required=False),
            "share": code.share,
            **storable_validity(code.validity),
        }
        for code in conditions
    ]


def _part_values(part: engine.Part) -> Values:
    return {
        "name": storable_name(part.name, "A part's name"),
        "description": storable(part.description, f"The description of {part.name}"),
        "supplier": storable_name(part.supplier, "A supplier's name", required=False),
        "unit": storable_name(part.unit, "A unit", required=False),
    }


def _require_amount(amount: float, what: str) -> None:
    if not math.isfinite(amount) or abs(amount) > LARGEST_AMOUNT:
        raise InputError(f"{what} must be a number of at most {LARGEST_AMOUNT:,.0f}.")

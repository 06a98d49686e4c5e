"""A car line's parts and groups, to and from the engine's types."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache

from django.db import transaction

from forecasting.models import CarLine
from forecasting.services import diff_texts, load_options, storable, storable_name
from forecasting.services.diffs import Changes
from solver import engine
from solver.engine import TRUE, Formula, InputError, RuleSet, parse_formula

from ..models import ConditionCode, Group, GroupMember, Part

BATCH = 2000
LARGEST_AMOUNT = 1e9


def condition_text(formula: Formula) -> str:
    return "" if formula == TRUE else str(formula)


def load_parts(car_line: CarLine) -> tuple[engine.Part, ...]:
    parse = cache(lambda text: parse_formula(text) if text else TRUE)
    # One query, so that an upload in between cannot tear parts from their condition codes.
    rows = car_line.parts.order_by("id", "conditions__id").values_list(
        "name", "description", "supplier", "conditions__formula", "conditions__quantity"
    )
    conditions: dict[tuple[str, str, str], list[engine.ConditionCode]] = {}
    for name, description, supplier, text, quantity in rows:
        codes = conditions.setdefault((name, description, supplier), [])
        if quantity is not None:
            codes.append(engine.ConditionCode(parse(text), quantity))
    return tuple(
        engine.Part(name, tuple(codes), description, supplier)
        for (name, description, supplier), codes in conditions.items()
    )


def load_groups(car_line: CarLine) -> tuple[engine.Group, ...]:
    members: dict[str, list[tuple[str, float]]] = {}
    rows = GroupMember.objects.filter(group__car_line=car_line).order_by("group_id", "id")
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
    parts = before[0] if parts is None else tuple(parts)
    groups = before[1] if groups is None else tuple(groups)
    if (parts, groups) == before:
        return
    refuse_repeats((group.name for group in groups), "Group")
    car_line.groups.all().delete()
    if parts != before[0]:
        _replace_parts(car_line, parts)
    part_ids = dict(car_line.parts.values_list("name", "id"))
    rows = Group.objects.bulk_create(
        Group(car_line=car_line, name=storable_name(group.name, "A group's name"))
        for group in groups
    )
    members = (
        member
        for row, group in zip(rows, groups, strict=True)
        for member in member_rows(row, group.members, part_ids)
    )
    GroupMember.objects.bulk_create(members, batch_size=BATCH)
    car_line.mark_parts_changed()


def diff_parts(before: Iterable[engine.Part], after: Iterable[engine.Part]) -> Changes:
    def describe(part: engine.Part) -> str:
        codes = "; ".join(
            f"{code.quantity:.15g} × {condition_text(code.formula) or 'every car'}"
            for code in part.conditions
        )
        return " · ".join(filter(None, (codes, part.description, part.supplier)))

    return diff_texts(*({part.name: describe(part) for part in side} for side in (before, after)))


def diff_groups(before: Iterable[engine.Group], after: Iterable[engine.Group]) -> Changes:
    def describe(group: engine.Group) -> str:
        return "; ".join(f"{usage:.15g} × {part}" for part, usage in group.members)

    return diff_texts(*({each.name: describe(each) for each in side} for side in (before, after)))


def condition_rows(
    part: Part, conditions: Sequence[engine.ConditionCode], known: RuleSet
) -> list[ConditionCode]:
    if not conditions:
        raise InputError(f"Part {part.name} needs at least one condition code.")
    for code in conditions:
        known.require(code.formula.options, f"Part {part.name}")
        _require_amount(code.quantity, f"A quantity of part {part.name}")
    return [
        ConditionCode(part_id=part.pk, formula=condition_text(code.formula), quantity=code.quantity)
        for code in conditions
    ]


def member_rows(
    group: Group, members: Sequence[tuple[str, float]], part_ids: dict[str, int]
) -> list[GroupMember]:
    if not members:
        raise InputError(f"Group {group.name} needs at least one part.")
    refuse_repeats((name for name, _ in members), f"In group {group.name}, part")
    for name, usage in members:
        if name not in part_ids:
            raise InputError(
                f"Group {group.name} holds the part {name}, which is not in the parts list. "
                "Add the part, or take it out of the group."
            )
        _require_amount(usage, f"The usage of {name} in group {group.name}")
    return [
        GroupMember(group_id=group.pk, part_id=part_ids[name], usage=usage)
        for name, usage in members
    ]


def refuse_repeats(names: Iterable[str], kind: str) -> None:
    for name, count in Counter(names).most_common(1):
        if count > 1:
            raise InputError(f"{kind} {name} is listed twice.")


def _replace_parts(car_line: CarLine, parts: Sequence[engine.Part]) -> None:
    refuse_repeats((part.name for part in parts), "Part")
    car_line.parts.all().delete()
    rows = Part.objects.bulk_create(
        (
            Part(
                car_line_id=car_line.pk,
                name=storable_name(part.name, "A part's name"),
                description=storable(part.description, f"The description of {part.name}"),
                supplier=storable_name(part.supplier, "A supplier's name", required=False),
            )
            for part in parts
        ),
        batch_size=BATCH,
    )
    known = load_options(car_line)
    codes = (
        code
        for row, part in zip(rows, parts, strict=True)
        for code in condition_rows(row, part.conditions, known)
    )
    ConditionCode.objects.bulk_create(codes, batch_size=BATCH)


def _require_amount(amount: float, what: str) -> None:
    if not math.isfinite(amount) or abs(amount) > LARGEST_AMOUNT:
        raise InputError(f"{what} must be a number of at most {LARGEST_AMOUNT:,.0f}.")

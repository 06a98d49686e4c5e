"""A car line's parts and groups, to and from the engine's types."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cache

from django.db import transaction
from django.db.models import QuerySet

from forecasting.models import VALIDITY_FIELDS, CarLine, validity_of
from forecasting.services import diff_texts, load_options, storable, storable_name
from forecasting.services.diffs import Changes
from forecasting.services.validity import (
    Line,
    distinct_validities,
    mark_lines_changed,
    storable_validity,
)
from solver import engine
from solver.engine import TRUE, Formula, InputError, RuleSet, Validity, parse_formula

from ..models import ConditionCode, Group, GroupMember, Part

BATCH = 2000
LARGEST_AMOUNT = 1e9


def condition_text(formula: Formula) -> str:
    return "" if formula == TRUE else str(formula)


def load_parts(car_line: CarLine) -> tuple[engine.Part, ...]:
    return engine_parts(car_line.parts.all())


def engine_parts(stored: QuerySet[Part]) -> tuple[engine.Part, ...]:
    parse = cache(lambda text: parse_formula(text) if text else TRUE)
    # One query, so that an upload in between cannot tear parts from their condition codes.
    line_fields = "formula", "quantity", "position", "share", *VALIDITY_FIELDS
    rows = stored.order_by("id", "conditions__id").values_list(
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
    return tuple(engine.Part(key[0], tuple(codes), *key[1:]) for key, codes in conditions.items())


def line_validities(car_line: CarLine) -> set[Validity]:
    return distinct_validities(ConditionCode.objects.filter(part__car_line=car_line))


def mark_parts_changed(
    car_line: CarLine, before: Iterable[engine.Part], after: Iterable[engine.Part]
) -> None:
    """Puts out of date the runs that have a slice for which a changed line holds."""

    def lines(parts: Iterable[engine.Part]) -> Iterator[Line]:
        for part in parts:
            about = part.name, part.description, part.supplier, part.unit
            for code in part.conditions:
                line = code.formula, code.full_quantity, code.position, code.share
                yield (about, line), code.validity

    mark_lines_changed(car_line, "parts_revision", lines(before), lines(after))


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
    if groups == before[1]:
        mark_parts_changed(car_line, before[0], parts)
    else:
        car_line.mark_parts_changed()


def diff_parts(before: Iterable[engine.Part], after: Iterable[engine.Part]) -> Changes:
    def describe(part: engine.Part) -> str:
        codes = "; ".join(_line_text(code, part.unit) for code in part.conditions)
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
        _require_amount(code.full_quantity, f"A quantity of part {part.name}")
    return [
        ConditionCode(
            part_id=part.pk,
            formula=condition_text(code.formula),
            quantity=code.full_quantity,
            position=storable_name(code.position, "A position", required=False),
            share=code.share,
            **storable_validity(code.validity),
        )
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
                unit=storable_name(part.unit, "A unit", required=False),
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

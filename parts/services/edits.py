"""Changes to single parts and groups. Each puts the range runs that it touches out of date."""

from collections.abc import Sequence
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction

from forecasting.models import CarLine
from forecasting.services import load_options, read_formula, storable, storable_name
from forecasting.services.change_log import GROUPS, PARTS, Texts, changed_tables, log_change, logged
from forecasting.services.text import some_of
from forecasting.services.validity import tidy_validity
from solver import engine
from solver.engine import TRUE, Formula, InputError, Validity, parse_formula
from solver.engine.model.formula import quote_code

from ..models import ConditionCode, Group, GroupMember, Part
from .bom import (
    condition_rows,
    diff_parts,
    engine_parts,
    group_texts,
    load_groups,
    mark_parts_changed,
    member_rows,
    part_texts,
)


def engine_line(
    formula: Formula, quantity: float, validity: Validity, position: str, share: float
) -> engine.ConditionCode:
    """A line as people enter it, with the quantity of an alternate not yet multiplied."""
    if not 0 < share <= 1:
        raise InputError("The share of an alternate must be over 0% and at most 100%.")
    return engine.ConditionCode(formula, quantity * share, validity, position.strip(), share)


@transaction.atomic
def save_part(
    part: Part, conditions: Sequence[engine.ConditionCode] | None = None, user: User | None = None
) -> Part:
    """Store a new or changed part. `conditions`, if given, become its only condition codes."""
    car_line = part.car_line
    car_line.lock()
    part.name = storable_name(part.name.strip(), "The part's name")
    part.supplier = storable_name(part.supplier.strip(), "The supplier's name", required=False)
    part.unit = storable_name(part.unit.strip(), "The unit", required=False)
    storable(part.description, "The description")
    others = car_line.parts.exclude(pk=part.pk)
    if twin := others.filter(name__iexact=part.name).first():
        raise InputError(f"There is already a part {twin.name}.")
    if part.supplier and (colleague := others.filter(supplier__iexact=part.supplier).first()):
        part.supplier = colleague.supplier  # one spelling, so one joint range
    before = _stored(part)
    _carry_capacities(part, car_line.parts.filter(pk=part.pk).first())
    part.save()
    if conditions is not None or not before:
        part.conditions.all().delete()
        rows = condition_rows(part, conditions or (), load_options(car_line))
        ConditionCode.objects.bulk_create(rows)
    _note_change(part, before, user)
    return part


@transaction.atomic
def delete_part(part: Part, user: User | None = None) -> None:
    """The part leaves its groups too, and a group that it leaves empty goes with it."""
    car_line, stored = part.car_line, Part.objects.filter(pk=part.pk)
    if part.memberships.exists():
        car_line.mark_parts_changed()
    else:
        mark_parts_changed(car_line, _stored(part), ())

    def texts() -> Texts:
        return {PARTS: part_texts(engine_parts(stored))} | _stored_groups(car_line)

    with logged(car_line, user, f"Deleted part {part}", texts):
        part.delete()
        car_line.groups.filter(members=None).delete()


@transaction.atomic
def save_condition(code: ConditionCode, user: User | None = None) -> ConditionCode:
    car_line = code.part.car_line
    car_line.lock()
    formula = read_formula(car_line, code.formula) if code.formula.strip() else TRUE
    tidy_validity(code)
    code.share = 1.0 if code.share is None else code.share  # the admin site may leave it empty
    wanted = engine_line(formula, code.quantity, code.validity, code.position, code.share)
    code.formula = condition_rows(code.part, [wanted], load_options(car_line))[0].formula
    before = _stored(code.part)
    code.save()
    _note_change(code.part, before, user)
    return code


@transaction.atomic
def delete_condition(code: ConditionCode, user: User | None = None) -> None:
    code.part.car_line.lock()
    if not code.part.conditions.exclude(pk=code.pk).exists():
        raise InputError(f"Part {code.part} needs at least one condition code.")
    before = _stored(code.part)
    code.delete()
    _note_change(code.part, before, user)


@transaction.atomic
def save_group(
    group: Group, members: Sequence[tuple[str, float]] | None = None, user: User | None = None
) -> Group:
    """Store a new or changed group. (Part name, usage) pairs, if given, replace its members."""
    car_line = group.car_line
    car_line.lock()
    group.name = storable_name(group.name.strip(), "The group's name")
    if twin := car_line.groups.exclude(pk=group.pk).filter(name__iexact=group.name).first():
        raise InputError(f"There is already a group {twin.name}.")
    stored = car_line.groups.filter(pk=group.pk)
    before = set(stored.values_list("name", "members__part__name", "members__usage"))
    summary = f"{'Changed' if group.pk else 'Added'} group {group}"
    with logged(car_line, user, summary, lambda: _stored_groups(car_line)):
        if (old := stored.first()) and not car_line.parts.filter(name=old.name).exists():
            _carry_capacities(group, old)
        group.save()
        if members is None:
            members = list(group.members.values_list("part__name", "usage"))
        group.members.all().delete()
        part_ids = dict(car_line.parts.values_list("name", "id"))
        GroupMember.objects.bulk_create(member_rows(group, members, part_ids), batch_size=2000)
    engine.Group(group.name, tuple(members)).unit(dict(car_line.parts.values_list("name", "unit")))
    if {(group.name, name, usage) for name, usage in members} != before:
        car_line.mark_parts_changed()
    return group


@transaction.atomic
def delete_group(group: Group, user: User | None = None) -> None:
    car_line = group.car_line
    car_line.mark_parts_changed()
    with logged(car_line, user, f"Deleted group {group}", lambda: _stored_groups(car_line)):
        group.delete()


def follow_renamed_option(
    car_line: CarLine, old: str, new: str, user: User | None, **_: Any
) -> None:
    if not (codes := _conditions_naming(car_line, old)):
        return
    for code in codes:
        renamed = parse_formula(code.formula).renamed(lambda each: new if each == old else each)
        code.formula = str(renamed)
    parts = Part.objects.filter(pk__in={code.part_id for code in codes})
    summary = f"Renamed option {old} to {new} in condition codes"
    with logged(car_line, user, summary, lambda: {PARTS: part_texts(engine_parts(parts))}):
        ConditionCode.objects.bulk_update(codes, ["formula"], batch_size=500)
    car_line.mark_parts_changed()


def refuse_deleting_used_option(car_line: CarLine, code: str, **_: Any) -> None:
    if names := list(dict.fromkeys(each.part.name for each in _conditions_naming(car_line, code))):
        raise InputError(f"{code} is still used by these parts: {some_of(names)}.")


def _conditions_naming(car_line: CarLine, code: str) -> list[ConditionCode]:
    candidates = ConditionCode.objects.select_related("part").filter(
        part__car_line=car_line, formula__contains=quote_code(code)
    )
    return [each for each in candidates if code in parse_formula(each.formula).options]


def _stored(part: Part) -> tuple[engine.Part, ...]:
    return engine_parts(Part.objects.filter(pk=part.pk))


def _stored_groups(car_line: CarLine) -> Texts:
    return {GROUPS: group_texts(load_groups(car_line))}


def _note_change(part: Part, before: Sequence[engine.Part], user: User | None) -> None:
    after = _stored(part)
    mark_parts_changed(part.car_line, before, after)
    tables = changed_tables({PARTS: diff_parts(before, after)})
    log_change(part.car_line, user, f"{'Changed' if before else 'Added'} part {part}", tables)


def _carry_capacities(new: Part | Group, old: Part | Group | None) -> None:
    """They follow a new name, unless that has capacities of its own."""
    capacities = new.car_line.capacities
    if old and old.name != new.name and not capacities.filter(name=new.name).exists():
        capacities.filter(name=old.name).update(name=new.name)

"""Changes to single parts and groups. Each puts the range runs that it touches out of date."""

from collections.abc import Sequence
from typing import Any

from django.db import transaction

from forecasting.models import CarLine
from forecasting.services import load_options, read_formula, storable, storable_name
from forecasting.services.text import some_of
from forecasting.services.validity import tidy_validity
from solver import engine
from solver.engine import TRUE, Formula, InputError, Validity, parse_formula
from solver.engine.model.formula import quote_code

from ..models import ConditionCode, Group, GroupMember, Part
from .bom import BATCH, condition_rows, engine_parts, mark_parts_changed, member_rows


def engine_line(
    formula: Formula, quantity: float, validity: Validity, position: str, share: float
) -> engine.ConditionCode:
    """A line as people enter it, with the quantity of an alternate not yet multiplied."""
    if not 0 < share <= 1:
        raise InputError("The share of an alternate must be over 0% and at most 100%.")
    return engine.ConditionCode(formula, quantity * share, validity, position.strip(), share)


@transaction.atomic
def save_part(part: Part, conditions: Sequence[engine.ConditionCode] | None = None) -> Part:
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
    part.save()
    if conditions is not None or not before:
        part.conditions.all().delete()
        rows = condition_rows(part, conditions or (), load_options(car_line))
        ConditionCode.objects.bulk_create(rows)
    mark_parts_changed(car_line, before, _stored(part))
    return part


@transaction.atomic
def delete_part(part: Part) -> None:
    """The part leaves its groups too, and a group that it leaves empty goes with it."""
    if part.memberships.exists():
        part.car_line.mark_parts_changed()
    else:
        mark_parts_changed(part.car_line, _stored(part), ())
    part.delete()
    part.car_line.groups.filter(members=None).delete()


@transaction.atomic
def save_condition(code: ConditionCode) -> ConditionCode:
    car_line = code.part.car_line
    car_line.lock()
    formula = read_formula(car_line, code.formula) if code.formula.strip() else TRUE
    tidy_validity(code)
    code.share = 1.0 if code.share is None else code.share  # the admin site may leave it empty
    wanted = engine_line(formula, code.quantity, code.validity, code.position, code.share)
    code.formula = condition_rows(code.part, [wanted], load_options(car_line))[0].formula
    before = _stored(code.part)
    code.save()
    mark_parts_changed(car_line, before, _stored(code.part))
    return code


@transaction.atomic
def delete_condition(code: ConditionCode) -> None:
    code.part.car_line.lock()
    if not code.part.conditions.exclude(pk=code.pk).exists():
        raise InputError(f"Part {code.part} needs at least one condition code.")
    before = _stored(code.part)
    code.delete()
    mark_parts_changed(code.part.car_line, before, _stored(code.part))


@transaction.atomic
def save_group(group: Group, members: Sequence[tuple[str, float]] | None = None) -> Group:
    """Store a new or changed group. (Part name, usage) pairs, if given, replace its members."""
    car_line = group.car_line
    car_line.lock()
    group.name = storable_name(group.name.strip(), "The group's name")
    if twin := car_line.groups.exclude(pk=group.pk).filter(name__iexact=group.name).first():
        raise InputError(f"There is already a group {twin.name}.")
    stored = car_line.groups.filter(pk=group.pk)
    before = set(stored.values_list("name", "members__part__name", "members__usage"))
    group.save()
    if members is None:
        members = list(group.members.values_list("part__name", "usage"))
    group.members.all().delete()
    part_ids = dict(car_line.parts.values_list("name", "id"))
    GroupMember.objects.bulk_create(member_rows(group, members, part_ids), batch_size=BATCH)
    engine.Group(group.name, tuple(members)).unit(dict(car_line.parts.values_list("name", "unit")))
    if {(group.name, name, usage) for name, usage in members} != before:
        car_line.mark_parts_changed()
    return group


@transaction.atomic
def delete_group(group: Group) -> None:
    group.car_line.mark_parts_changed()
    group.delete()


def follow_renamed_option(car_line: CarLine, old: str, new: str, **_: Any) -> None:
    codes = _conditions_naming(car_line, old)
    for code in codes:
        renamed = parse_formula(code.formula).renamed(lambda each: new if each == old else each)
        code.formula = str(renamed)
    if ConditionCode.objects.bulk_update(codes, ["formula"], batch_size=500):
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

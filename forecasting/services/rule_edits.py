"""Changes to single options, families and rules. Those that touch logic put results out of date."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import count

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q

from sheets.cells import Cell, tidy
from sheets.problems import UnreadableError
from solver.engine import Formula, InputError, parse_formula
from solver.engine.model.formula import quote_code

from ..files.codes import Codes
from ..models import VALIDITY_FIELDS, CarLine, Family, Option, Rule, validity_of
from ..signals import option_deleting, option_renamed
from .change_log import Texts, logged, stored_forced, stored_options, stored_rules
from .rule_sets import load_options
from .text import some_of, storable, storable_name
from .validity import Line, mark_lines_changed, tidy_validity
from .versions import load_slices, revise_version


def read_formula(car_line: CarLine, text: str, place: str = "The formula") -> Formula:
    """Parse typed text in the car line's notation. Option codes may be in any letter case."""
    return formula_reader(car_line)(text, place)


def formula_reader(car_line: CarLine) -> Callable[[str, str], Formula]:
    """`read_formula` for many texts, at the cost of one look at the options."""
    codes = Codes(car_line.options.values_list("code", flat=True), car_line.notation)

    def read(text: str, place: str) -> Formula:
        try:
            return codes.formula(Cell(tidy(storable(text, place))))
        except UnreadableError as error:
            # A syntax error goes out as itself, with its position.
            parse_formula(text, car_line.notation)
            raise InputError(f"{place}: {error}") from None

    return read


@transaction.atomic
def save_option(option: Option, user: User | None = None) -> Option:
    """Store a new or changed option. A new code follows into rules, markets and forecasts."""
    car_line = option.car_line
    car_line.lock()
    option.code = _free_name(option, "code", "an option")
    storable(option.description, "The description")
    if option.family and option.family.car_line_id != car_line.pk:
        raise InputError(f"{car_line} has no such family.")
    before = car_line.options.filter(pk=option.pk).first()
    is_renamed = before is not None and before.code != option.code

    def texts() -> Texts:
        if not (before and is_renamed):
            return stored_options(car_line)
        old, new = (Q(formula__contains=quote_code(each.code)) for each in (before, option))
        touched = car_line.rules.filter(name__in=car_line.rules.filter(old | new).values("name"))
        return stored_options(car_line) | stored_rules(touched) | stored_forced(car_line)

    with logged(car_line, user, _saving(option, "option"), texts):
        option.save()
        if before and is_renamed:
            _rename_everywhere(car_line, before.code, option.code, user)
    if not before or (before.code, before.family_id) != (option.code, option.family_id):
        car_line.mark_rules_changed()
    return option


@transaction.atomic
def delete_option(option: Option, user: User | None = None) -> None:
    """Refused while a rule names the option. Forecast versions keep their lines for it."""
    car_line = option.car_line
    car_line.lock()
    if names := [rule.name for rule in rules_naming(car_line, option.code)]:
        raise InputError(f"{option.code} is still used by these rules: {some_of(names)}.")
    option_deleting.send(Option, car_line=car_line, code=option.code)
    summary = f"Deleted option {option}"
    with logged(
        car_line, user, summary, lambda: stored_options(car_line) | stored_forced(car_line)
    ):
        car_line.forced_options.filter(code=option.code).delete()
        option.delete()
    car_line.mark_rules_changed()


@transaction.atomic
def save_family(
    family: Family, options: Sequence[str] | None = None, user: User | None = None
) -> Family:
    """Store a new or changed family. `options`, if given, become its only members."""
    car_line = family.car_line
    car_line.lock()
    family.name = _free_name(family, "name", "a family")
    before = load_options(car_line)
    with logged(car_line, user, _saving(family, "family"), lambda: stored_options(car_line)):
        family.save()
        if options is not None:
            before.require(options, f"Family {family.name}")
            members = car_line.options.filter(code__in=options)
            if taken := members.exclude(family=family).exclude(family=None).first():
                raise InputError(f"{taken.code} is already in family {taken.family}.")
            family.options.update(family=None)
            members.update(family=family)
    if load_options(car_line) != before:
        car_line.mark_rules_changed()
    return family


@transaction.atomic
def delete_family(family: Family, user: User | None = None) -> None:
    """Its options stay, and no longer exclude each other."""
    car_line = family.car_line
    car_line.mark_rules_changed()
    with logged(car_line, user, f"Deleted family {family}", lambda: stored_options(car_line)):
        family.delete()


@transaction.atomic
def save_rule(rule: Rule, user: User | None = None) -> Rule:
    """Store a new or changed rule. One without a name gets the next free R number."""
    car_line = rule.car_line
    car_line.lock()
    if not rule.name.strip():
        taken = {name.upper() for name in car_line.rules.values_list("name", flat=True)}
        rule.name = next(f"R{at}" for at in count(len(taken) + 1) if f"R{at}" not in taken)
    tidy_validity(rule)
    rule.name = _free_rule_name(rule)
    storable(rule.description, "The description")
    rule.formula = str(read_formula(car_line, rule.formula, f"Rule {rule.name}"))
    before = list(car_line.rules.filter(pk=rule.pk))
    mark_lines_changed(car_line, "rules_revision", map(_line, before), [_line(rule)])
    editions = car_line.rules.filter(name__in=[each.name for each in (rule, *before)])
    with logged(car_line, user, _saving(rule, "rule"), lambda: stored_rules(editions)):
        rule.save()
    return rule


@transaction.atomic
def delete_rule(rule: Rule, user: User | None = None) -> None:
    car_line = rule.car_line
    mark_lines_changed(car_line, "rules_revision", [_line(rule)], [])
    editions = car_line.rules.filter(name=rule.name)
    with logged(car_line, user, f"Deleted rule {rule}", lambda: stored_rules(editions)):
        rule.delete()


def rules_naming(car_line: CarLine, code: str) -> list[Rule]:
    candidates = car_line.rules.filter(formula__contains=quote_code(code))
    return [rule for rule in candidates if code in parse_formula(rule.formula).options]


def _saving(row: Option | Family | Rule, kind: str) -> str:
    return f"{'Changed' if row.pk else 'Added'} {kind} {row}"


def _line(rule: Rule) -> Line:
    return (rule.name, rule.formula), rule.validity


def _free_rule_name(rule: Rule) -> str:
    name = storable_name(tidy(rule.name), "The name of a rule")
    others, folded = rule.car_line.rules.exclude(pk=rule.pk), name.casefold()
    names = others.order_by().values_list("name", flat=True)
    namesakes = others.filter(name__in={each for each in names if each.casefold() == folded})
    for other, *columns in namesakes.values_list("name", *VALIDITY_FIELDS):
        if both := rule.validity.intersection(validity_of(*columns)):
            raise InputError(f"There is already a rule {other} {both}".strip() + ".")
        name = other
    return name


def _free_name(row: Option | Family, field: str, kind: str) -> str:
    """A name that differs from another only in case is likely a slip, unless it was uploaded so."""
    name = storable_name(tidy(getattr(row, field)), f"The {field} of {kind}")
    names = dict(type(row).objects.filter(car_line=row.car_line).values_list("pk", field))
    if names.pop(row.pk, None) == name:
        return name
    for other in names.values():
        if other.casefold() == name.casefold():
            raise InputError(f"There is already {kind} {other}.")
    return name


def _rename_everywhere(car_line: CarLine, old: str, new: str, user: User | None) -> None:
    def renamed(formula: Formula) -> Formula:
        return formula.renamed(lambda code: new if code == old else code)

    rules = rules_naming(car_line, old)
    for rule in rules:
        rule.formula = str(renamed(parse_formula(rule.formula)))
    Rule.objects.bulk_update(rules, ["formula"], batch_size=500)
    car_line.forced_options.filter(code=old).update(code=new)
    for forecast in car_line.forecasts.all():
        version = forecast.latest
        slices = load_slices(version)
        if any(new in line.options for each in slices for line in each.lines):
            raise InputError(f"{version} still has rates for an earlier {new}. Clear them first.")
        changed = {
            position: replace(
                each,
                lines=tuple(
                    replace(
                        line,
                        formula=renamed(line.formula),
                        within=line.within and renamed(line.within),
                    )
                    for line in each.lines
                ),
            )
            for position, each in enumerate(slices)
            if any(old in line.options for line in each.lines)
        }
        if changed:
            revise_version(version, changed, user, f"Renamed option {old} to {new}")
    option_renamed.send(Option, car_line=car_line, old=old, new=new, user=user)

"""The tables options, families and rules, read into a `RuleSet`."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count

from sheets import LIMITS
from sheets.cells import Kind, Row
from sheets.header import header_key
from sheets.matching import Matcher
from sheets.records import Field, Records
from sheets.report import Place, Report, listed
from sheets.spellings import Spellings
from solver.engine import Family, Rule, RuleSet

from .codes import Codes

NO_FAMILY = "-"

_EXACTLY_ONE = {
    **dict.fromkeys(map(header_key, ("E", "exactly one", "exactly 1", "1..1", "mandatory")), True),
    **dict.fromkeys(map(header_key, ("L", "at most one", "at most 1", "0..1", "optional")), False),
}


@dataclass
class _Options:
    family: dict[str, str] = field(default_factory=dict)  # by code; empty for none
    descriptions: dict[str, str] = field(default_factory=dict)
    first_rows: dict[str, Row] = field(default_factory=dict)  # by family


def read_model(
    options: Records | None,
    families: Records | None,
    rules: Records | None,
    stored: RuleSet | None,
    report: Report,
) -> RuleSet | None:
    """What the tables leave out comes from `stored`. Faulty rows are reported and left out."""
    if options is None and stored is None:
        place = next(table.place for table in (families, rules) if table)
        report.reject(place, "A model needs the table options too.")
        return None
    if past_limit(options, LIMITS.options, "options") or past_limit(rules, LIMITS.rules, "rules"):
        return None
    base = stored or RuleSet(())
    known = _Options(dict.fromkeys(base.options, ""), dict(base.descriptions))
    known.family |= {code: family.name for family in base.families for code in family.options}
    if options:
        known = _read_options(options, known)
    if not known.family:
        return None
    if rules:
        found = _read_rules(rules, Codes(known.family, report.options.notation))
    else:
        found = _stored_rules(base, known, options.place if options else Place(), report)
    if not (rules.rows if rules else stored):
        report.warn(Place(), "The model has no rules, so only its families limit the cars.")
    grouped = _families(known, options, families, base, report)
    return RuleSet(tuple(known.family), grouped, tuple(found), known.descriptions)


def past_limit(table: Records | None, limit: int, what: str) -> bool:
    if table is None or len(table.rows) <= limit:
        return False
    message = f"There are {len(table.rows):,} {what}, and the limit is {limit:,}."
    table.report.reject(table.place, message)
    return True


def _read_options(table: Records, stored: _Options) -> _Options:
    option, family, description = table["option"], table["family"], table["description"]
    table.ignore_others()
    if not table.rows:
        table.report.reject(table.place, "The table lists no option.")
    if _has_only_first_cells(table.rows, family):
        table.fill_down(family, "family")
    found, codes, names = _Options(), Spellings(), Spellings()
    rows: dict[str, int] = {}
    for row in table.rows:
        if not option.needed(row, "option code") or not (code := codes(option.name(row))):
            continue
        name = family.name(row) if family else stored.family.get(code, "")
        name = "" if name in (NO_FAMILY, "–") else names(name)
        text = description.prose(row) if description else stored.descriptions.get(code, "")
        first = rows.setdefault(code, row.number)
        if not any(map(str.isalnum, code)):
            option.reject(row, "A code needs a letter or a digit. Is this a dividing line?")
        elif first != row.number and row.cells[option.index].kind is Kind.NUMBER:
            option.reject(row, f"Row {first} has this code too. Has one lost its leading zeros?")
        elif found.family.setdefault(code, name) != name:
            family.reject(row, f"Row {first} puts {code} in {found.family[code] or 'no family'}.")
        elif text and found.descriptions.setdefault(code, text) != text:
            description.reject(row, f"Row {first} describes {code} differently.")
        found.first_rows.setdefault(name, row)
    return found


def _has_only_first_cells(rows: list[Row], family: Field) -> bool:
    """Whether each family is named once, above a gap: merged cells saved as CSV look so."""
    named = [at for at, row in enumerate(rows) if family.filled(row)]
    names = {rows[at].cells[family.index].text for at in named}
    gaps = sum(below - at > 1 for at, below in zip(named, [*named[1:], len(rows)], strict=False))
    return len(names) == len(named) > 1 and 2 * gaps > len(named)


def _families(
    known: _Options,
    options: Records | None,
    families: Records | None,
    stored: RuleSet,
    report: Report,
) -> tuple[Family, ...]:
    members: dict[str, list[str]] = {}
    for code, name in known.family.items():
        if name:
            members.setdefault(name, []).append(code)
    used = Matcher(members, "family")
    types: dict[str, bool] = {}
    if families:
        families.ignore_others()
        types = _read_types(families, families["type"], used)
        if idle := [name for name in types if name not in members]:
            report.warn(families.place, f"Families with no option are left out: {listed(idle)}.")
    elif options and options["family type"]:
        types = _read_types(options, options["family type"], used)
    for family in stored.families:
        types.setdefault(used.find(family.name) or "", family.exactly_one)
    typed = Matcher(types, "family")
    for name in members:
        if options and name not in types:
            hint = typed.hint(name)
            message = f"The table families does not give the type of this family, E or L.{hint}"
            options["family"].reject(known.first_rows[name], message)
    return tuple(
        Family(name, tuple(members[name]), types[name]) for name in types if name in members
    )


def _read_types(table: Records, kind: Field, used: Matcher) -> dict[str, bool]:
    family, names = table["family"], Spellings()
    types: dict[str, bool] = {}
    for row in table.rows:
        if table.schema.name == "options" and not (family.filled(row) and kind.filled(row)):
            continue
        if not family.needed(row, "family") or not (name := family.name(row)):
            continue
        name = used.find(name) or names(name)
        cell = kind.cell(row) if kind.needed(row, "type") else None
        exactly_one = _EXACTLY_ONE.get(header_key(cell.text)) if cell else None
        if cell and exactly_one is None:
            kind.reject(row, "The type is E (exactly one) or L (at most one).")
        if types.setdefault(name, bool(exactly_one)) != exactly_one and exactly_one is not None:
            kind.reject(row, f"An earlier row gives family {name} the other type.")
    return types


def _read_rules(table: Records, codes: Codes) -> list[Rule]:
    label, text, description = table["id"], table["rule"], table["description"]
    table.ignore_others()
    labels = [label.name(row) for row in table.rows]
    taken = {each.casefold() for each in labels}
    rules: dict[str, tuple[int, Rule]] = {}
    for position, (row, name) in enumerate(zip(table.rows, labels, strict=True), 1):
        if not text.needed(row, "rule") or not (formula := codes.read(text, row)):
            continue
        name = name or next(each for each in _labels(position) if each.casefold() not in taken)
        rule = Rule(name, formula, description.prose(row))
        first, earlier = rules.setdefault(name.casefold(), (row.number, rule))
        if earlier.formula != formula:
            label.reject(row, f"Row {first} has another rule with this id.")
    return [rule for _, rule in rules.values()]


def _labels(position: int) -> Iterator[str]:
    yield f"R{position}"
    yield from (f"R{position}.{suffix}" for suffix in count(1))


def _stored_rules(stored: RuleSet, known: _Options, place: Place, report: Report) -> list[Rule]:
    options, rules = Matcher(known.family, "option"), []
    for rule in stored.rules:
        if gone := [code for code in rule.formula.options if not options.find(code)]:
            report.reject(place, f"The stored rule {rule.id} needs the option {listed(gone)}.")
        else:
            formula = rule.formula.renamed(lambda code: options.find(code) or code)
            rules.append(Rule(rule.id, formula, rule.description))
    return rules

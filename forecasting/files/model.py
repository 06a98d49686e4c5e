"""The tables options, families and rules, read into a `RuleSet`."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace

from sheets import LIMITS
from sheets.cells import Kind, Row
from sheets.header import header_key
from sheets.matching import Matcher
from sheets.records import Field, Records
from sheets.report import Place, Report, listed
from sheets.spellings import Spellings
from sheets.unread import Clues, settle_unread
from solver.engine import Family, Rule, RuleSet

from .codes import Codes
from .headings import drop_headings
from .rules import read_rules, relation_in_title, rules_in_options, title_of

NO_FAMILY = "-"

_EXACTLY_ONE = {
    **dict.fromkeys(
        map(
            header_key,
            (
                "E",
                "exactly one",
                "exactly 1",
                "1..1",
                "mandatory",
                "genau eine",
                "pflicht",
                "obligatoire",
            ),
        ),
        True,
    ),
    **dict.fromkeys(
        map(
            header_key,
            ("L", "at most one", "at most 1", "0..1", "optional", "höchstens eine", "facultatif"),
        ),
        False,
    ),
}


@dataclass
class _Options:
    family: dict[str, str] = field(default_factory=dict)  # by code; empty for none
    descriptions: dict[str, str] = field(default_factory=dict)
    first_rows: dict[str, Row] = field(default_factory=dict)  # by family


def read_model(
    options: Records | None,
    families: Records | None,
    rules: Sequence[Records],
    stored: RuleSet | None,
    report: Report,
    markets: Collection[str] = (),
) -> RuleSet | None:
    """What the tables leave out comes from `stored`. Faulty rows are reported and left out."""
    if options is None and stored is None:
        place = next(table.place for table in (families, *rules) if table)
        report.reject(place, "A model needs the table options too.")
        return None
    if past_limit(options, LIMITS.options, "options") or any(
        past_limit(each, LIMITS.rules, "rules") for each in rules
    ):
        return None
    base = stored or RuleSet(())
    known = _Options(dict.fromkeys(base.options, ""), dict(base.descriptions))
    known.family |= {code: family.name for family in base.families for code in family.options}
    if options:
        drop_headings(options, rules)
        known = _read_options(options, known, markets)
    if not known.family:
        return None
    grouped = _families(known, options, families, base, report)
    codes = Codes(known.family, report.options.notation, grouped)
    found = read_rules(rules, codes, markets)
    found += rules_in_options(options, codes) if options else ()
    if all(relation_in_title(each.place) for each in rules):
        kept = _kept_rules(base, found, options, rules)
        found = _stored_rules(kept, known, options.place if options else Place(), report) + found
    if not (found or any(each.rows for each in rules) or (stored and not rules)):
        report.warn(Place(), "The model has no rules, so only its families limit the cars.")
    return RuleSet(tuple(known.family), grouped, tuple(found), known.descriptions)


def _kept_rules(
    stored: RuleSet, new: list[Rule], options: Records | None, tables: Sequence[Records]
) -> list[Rule]:
    """Exclusions and the columns requires and excludes replace only the rules that they gave."""
    ids = {rule.id.casefold() for rule in new}
    starts = tuple(f"{title_of(each.place)} " for each in tables)
    ends = tuple(f" {name}" for name in ("requires", "excludes") if options and options[name])
    return [
        rule
        for rule in stored.rules
        if not (rule.id.casefold() in ids or rule.id.startswith(starts) or rule.id.endswith(ends))
    ]


def past_limit(table: Records | None, limit: int, what: str) -> bool:
    if table is None or len(table.rows) <= limit:
        return False
    message = f"There are {len(table.rows):,} {what}, and the limit is {limit:,}."
    table.report.reject(table.place, message)
    return True


def _read_options(table: Records, stored: _Options, markets: Collection[str]) -> _Options:
    option, family, description = table["option"], table["family"], table["description"]
    table.spread_headings(family, "family")
    listed_codes = Codes(table.texts(option) if table.others else ())
    settle_unread(table, Clues(names_options=listed_codes.are_named_in, markets=markets))
    if not table.rows:
        table.report.reject(table.place, "The table lists no option.")
    if _has_only_first_cells(table.rows, family):
        table.fill_down(family, "family")
    found, names = _Options(), Spellings()
    spelled = _spelling(table)
    rows: dict[str, int] = {}
    for row in table.rows:
        if not option.needed(row, "option code") or not (code := spelled(row)):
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


def _spelling(table: Records) -> Callable[[Row], str]:
    """Codes that differ only in case are one option, unless their rows or our export say not."""
    option, first = table["option"], Spellings()
    is_export = table.starts_with("option", "family", "description")
    facts: dict[str, tuple[str, str]] = {}

    def spelled(row: Row) -> str:
        code = option.name(row)
        told = table["family"].text(row).casefold(), table["description"].text(row)
        earlier = facts.setdefault(first(code), told)
        differs = earlier[0] != told[0] or ("" not in (earlier[1], told[1]) and earlier != told)
        if first(code) != code and (is_export or differs):
            text = f"{first(code)} and {code} differ only in letter case, and are two options."
            table.report.warn(option.place, text)
            return code
        return first(code)

    return spelled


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
        settle_unread(families)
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


def _stored_rules(stored: list[Rule], known: _Options, place: Place, report: Report) -> list[Rule]:
    options, rules = Matcher(known.family, "option"), []
    for rule in stored:
        if gone := [code for code in rule.formula.options if not options.find(code)]:
            report.reject(place, f"The stored rule {rule.id} needs the option {listed(gone)}.")
        else:
            formula = rule.formula.renamed(lambda code: options.find(code) or code)
            rules.append(replace(rule, formula=formula))
    return rules

"""Rules from tables: as formulas, or as what an option requires and excludes."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import count
from pathlib import PurePosixPath

from sheets.cells import Row
from sheets.header import header_key
from sheets.records import Field, Records
from sheets.report import Place, row_numbers, shown
from sheets.status import drop_inactive
from sheets.unread import Clues, settle_unread
from sheets.words import is_wordy, phrases, plain
from solver.engine import Formula, Rule, Validity
from solver.engine.model.formula import Op

from .codes import Codes
from .notation import explain_notation
from .schemas import EXCLUSION_TITLES, REQUIREMENT_TITLES, RULES
from .validity import ValidityColumns

_BY_TITLE = {
    **dict.fromkeys(map(header_key, EXCLUSION_TITLES.split(",")), "excludes"),
    **dict.fromkeys(map(header_key, REQUIREMENT_TITLES.split(",")), "requires"),
}
_MORE_RELATIONS = {
    **dict.fromkeys(("=>", "->", "→", "includes", "requirement", "forces"), "requires"),
    **dict.fromkeys(("conflicts", "conflict", "not", "excluded", "exclude"), "excludes"),
    **dict.fromkeys(("forbidden", "prohibited", "not allowed", "verboten"), "excludes"),
}
_NOTHING = phrases("-, none, n/a, keine, aucun, aucune")
_ARROWS = (Op.IMPLIES, Op.IMPLIED_BY, Op.IFF)
_STATES_A_RULE = re.compile(r"(?i)[=-]>|<[=-]|[→⇒←⇐↔⇔]|^[!~¬-]|^not\b|excludes|requires|implies")
_FORMULAS = ("forbidden", "required")
_LISTS = ("by-family", "all", "any")


def title_of(place: Place) -> str:
    return place.sheet or PurePosixPath(place.file).stem


def relation_in_title(place: Place) -> str:
    """What a table such as exclusions says of its pairs of options."""
    return _BY_TITLE.get(header_key(title_of(place)), "")


def read_rules(tables: Sequence[Records], codes: Codes, markets: Collection[str]) -> list[Rule]:
    """Rules may share an id only if they never hold together."""
    found: list[Rule] = []
    by_id: dict[str, int] = {}  # the latest rule with each id, by its place in `found`
    earlier: list[int] = []  # for each rule, the one before it with the same id
    origins: list[str] = []
    for table in tables:
        is_main = not relation_in_title(table.place) and (table["rule"] or len(tables) == 1)
        prefix = "R" if is_main else f"{shown(title_of(table.place), 60)} "
        where = f" of {title_of(table.place)}" * (len(tables) > 1)
        for row, rule in _table_rules(table, codes, markets, prefix):
            at = latest = by_id.get(rule.id.casefold(), -1)
            while at >= 0 and not found[at].validity.intersection(rule.validity):
                at = earlier[at]
            if at < 0:
                by_id[rule.id.casefold()] = len(found)
                found.append(rule if latest < 0 else replace(rule, id=found[latest].id))
                earlier.append(latest)
                origins.append(f"Row {row.number}{where}")
            elif (found[at].formula, found[at].validity) != (rule.formula, rule.validity):
                table["id"].reject(row, f"{origins[at]} has another rule with this id.")
    return found


def _table_rules(
    table: Records, codes: Codes, markets: Collection[str], prefix: str
) -> Iterator[tuple[Row, Rule]]:
    _settle_layout(table, codes)
    drop_inactive(table)
    validities = ValidityColumns(table, markets)
    _drop_headings(table)
    if table["option"] and not table["rule"]:
        table.fill_down(table["option"], "option")
    negated = _forbidden_rows(table)
    settle_unread(table, Clues(names_options=codes.are_named_in, markets=markets))
    labels = list(map(table["id"].name, table.rows))
    taken = {each.casefold() for each in labels}
    description, text = table["description"], table["rule"]
    is_plain = not table["option"]
    related: list[tuple[Row, Formula, Validity]] = []
    for position, (row, name) in enumerate(zip(table.rows, labels, strict=True), 1):
        if is_plain:
            formula = codes.read(text, row) if text.needed(row, "rule") else None
        else:
            formula = _row_formula(table, row, codes)
        if (validity := validities.read(row)) and formula:
            name = name or next(
                each for each in _labels(prefix, position) if each.casefold() not in taken
            )
            formula = ~formula if row.number in negated else formula
            yield row, Rule(name, formula, description.prose(row), validity)
            related += [] if is_plain else [(row, formula, validity)]
    _point_out_rival_demands(table, related, codes)
    explain_notation(table, text, codes)


def _point_out_rival_demands(
    table: Records, related: list[tuple[Row, Formula, Validity]], codes: Codes
) -> None:
    """Some tables give each engine that an option can have a row, and mean any one of them."""
    first: dict[tuple[str, str, Validity], tuple[Row, str]] = {}
    for row, formula, validity in related:
        match formula.program:
            case (str(option), str(needed), (Op.IMPLIES, 2)) if needed in codes.family_of:
                key = option, codes.family_of[needed], validity
                earlier, rival = first.setdefault(key, (row, needed))
                if rival != needed:
                    text = (
                        f"By rows {earlier.number} and {row.number}, {option} requires both "
                        f"{rival} and {needed}, so no car has it. If one is enough, list them in "
                        "one cell."
                    )
                    table.report.warn(table.place, text)


def _drop_headings(table: Records) -> None:
    """A row with a description alone, or with mere words for an id, heads a section."""
    bare = [row for row in table.rows if len(row.cells) == 1]
    headings = [
        row
        for row in bare
        if table["description"].filled(row)
        or (is_wordy(name := table["id"].text(row)) and not re.search(r"[\d_]|\w-\w", name))
    ]
    table.skip("headings", headings, "Headings and other rows without a rule")


def _labels(prefix: str, position: int) -> Iterator[str]:
    yield f"{prefix}{position}"
    yield from (f"{prefix}{position}.{suffix}" for suffix in count(1))


def _relation(text: str) -> str:
    name = _MORE_RELATIONS.get(text.casefold()) or RULES.field_of(text)[0]
    return name if name in ("requires", "excludes") else ""


def _settle_layout(table: Records, codes: Codes) -> None:
    """Tell by the cells what headers such as rule, type and option stand for here."""
    if table["other"] and not table["relation"]:
        for field in (table["rule"], *table.undecided()):
            if (texts := table.texts(field)) and all(map(_relation, texts)):
                table.assign("relation", field)
                break
    if table["rule"] and not table["option"] and (table["requires"] or table["excludes"]):
        table.assign("option", table["rule"], warning=True)
    if not (table["option"] and table["other"]):
        table.release("other")
        if (
            any(map(_relation, table.texts(table["relation"])))
            and table["option"]
            and table["rule"]
        ):
            table.assign("other", table["rule"])
        else:
            table.release("relation")
    if table["rule"] and table["option"] and _lists_combinations(table):
        table.assign("excludes", table["rule"], warning=True)
    if table["rule"] and (option := table["option"]):
        if "option" not in table.header.chosen and not any(
            map(codes.are_named_in, table.texts(option))
        ):
            table.release("option")
        else:
            text = "A row's option requires its rule, unless the rule names that option itself."
            alternatives = table.schema.alternatives
            table.report.decide("column", option.place, "option", text, alternatives, warning=True)


def _lists_combinations(table: Records) -> bool:
    """In a table of exclusions, SUN & TOW is more likely what no car has than what all have."""
    if relation_in_title(table.place) != "excludes" or table["excludes"]:
        return False
    return not all(map(_STATES_A_RULE.search, table.texts(table["rule"])))


def _forbidden_rows(table: Records) -> set[int]:
    """The rows whose formula no car may meet, as the table's title or a column of types says."""
    text, report = table["rule"], table.report
    if text and _lists_combinations(table):
        rows = table.rows
    else:
        rows = [
            row
            for row in (table.rows if text and table.others else ())
            if any(_relation(each.text(row)) == "excludes" for each in table.others)
            and not _STATES_A_RULE.search(text.text(row))
        ]
    if not rows:
        return set()
    which = f"the formulas in rows {row_numbers(rows)}"
    if choice := report.chosen("formulas", text.place, _FORMULAS):
        report.decide("formulas", text.place, choice, f"Read as {choice}: {which}.", _FORMULAS)
    else:
        question = f"Choose whether {which} are forbidden, or required of every car."
        report.ask("formulas", text.place, question, _FORMULAS, rows[0].number)
    return {row.number for row in rows if choice == "forbidden"}


def _row_formula(table: Records, row: Row, codes: Codes) -> Formula | None:
    option, text, other = table["option"], table["rule"], table["other"]
    related = [(name, table[name]) for name in ("requires", "excludes")]
    if other.filled(row):
        related.append((_row_relation(table, row), other))
    elif table["relation"].filled(row):
        other.needed(row, "other option")
    if not (option.filled(row) or any(field.filled(row) for _, field in related)):
        return codes.read(text, row) if (text or option).needed(row, "rule") else None
    subjects = codes.read_list(option, row) if option.needed(row, "option") else []
    if not subjects:
        return None
    subject = Formula.join(Op.OR, subjects)
    demands = [demand(name, field, row, codes) for name, field in related if name]
    formulas = []
    if formula := codes.read(text, row):
        last = formula.program[-1]
        if set(subject.options) & set(formula.options):
            formulas.append(formula)
        elif (
            not isinstance(last, str) and last[0] in _ARROWS and "option" not in table.header.chosen
        ):
            question = (
                f"Does the rule in row {row.number} hold only for cars with {subject}? If so, "
                "choose option. If it holds for every car, choose to ignore this column."
            )
            table.ask_column(option, question)
        else:
            demands.append(formula)
    if wanted := [each for each in demands if each]:
        formulas.append(Formula.join(Op.IMPLIES, [subject, Formula.join(Op.AND, wanted)]))
    if not formulas and text and not (table["requires"] or table["excludes"]):
        text.needed(row, "rule")
    return Formula.join(Op.AND, formulas) if formulas else None


def _row_relation(table: Records, row: Row) -> str:
    field = table["relation"]
    if field.filled(row) or not (name := relation_in_title(table.place)):
        name = _relation(field.text(row))
    if not name:
        advice = "" if field else " Add a column relation, or head this one requires or excludes."
        (field or table["other"]).reject(row, f"The relation is requires or excludes.{advice}")
    return name


def demand(relation: str, field: Field, row: Row, codes: Codes) -> Formula | None:
    """What a car must satisfy, by a cell under requires or excludes."""
    text = field.text(row)
    if text not in codes and plain(text) in _NOTHING:
        return None
    if not (listed := codes.read_list(field, row)):
        return None
    if relation == "requires":
        return _required(listed, field, codes) if len(listed) > 1 else listed[0]
    last = listed[0].program[-1]
    if not isinstance(last, str) and last[0] is Op.AND and not text.startswith("("):
        field.reject(row, "Write 'or' to exclude each, or parentheses to exclude the combination.")
    return ~Formula.join(Op.OR, listed)


def _required(options: list[Formula], field: Field, codes: Codes) -> Formula:
    choice = field.report.chosen("lists", field.place, _LISTS) or _LISTS[0]
    text = {
        "by-family": "All options of a list are required, but of one family's options just one.",
        "all": "All options of a list are required.",
        "any": "One option of a list is enough.",
    }[choice]
    field.report.decide("lists", field.place, choice, text, _LISTS, warning=True)
    if choice == "by-family":
        return codes.one_of_each_family(options)
    return Formula.join(Op.AND if choice == "all" else Op.OR, options)


def rules_in_options(table: Records, codes: Codes) -> Iterator[Rule]:
    """The rules in the columns requires and excludes of the table options."""
    for relation in ("requires", "excludes"):
        field = table[relation]
        demands: dict[str, list[Formula]] = {}
        for row in table.rows if field else ():
            code = codes.find(table["option"].text(row))
            if code and (formula := demand(relation, field, row, codes)):
                demands.setdefault(code, []).append(formula)
        for code, formulas in demands.items():
            sides = [Formula.option(code), Formula.join(Op.AND, formulas)]
            yield Rule(f"{code[:190]} {relation}", Formula.join(Op.IMPLIES, sides))

"""Option implication rules (OIR) and family cardinality rules (FCR).

    OP01, A {OP02, OP03} {OP04}      a right-hand side: OP02 and OP03, without OP04
    FM01, E {OP13, OP14, OP15}       a family

An option needs one of its right-hand sides, whatever their type. If all those of type R hold, the
option is on.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from sheets import LIMITS
from sheets.records import name_fault
from solver.engine import Family, Formula, Rule, RuleSet
from solver.engine.model.formula import Op

from .lines import ModelText, OptionList, require_within

_CODE = r'"[^"]++"|[^\s,;{}"]++'
_ENTRY = re.compile(
    rf"[\s,;]*+({_CODE})[\s,;]++([A-Za-z])[\s,;]*+\{{([^{{}}]*+)\}}"
    r"(?:[\s,;]*+\{([^{}]*+)\})?[\s,;]*+"
)
_HEADING = re.compile(r"(OIR|FCR)s?\b[^{}]*", re.IGNORECASE)


@dataclass
class _Model:
    options: OptionList = field(default_factory=OptionList)
    sides: dict[str, list[tuple[str, Formula]]] = field(default_factory=dict)
    families: dict[str, Family] = field(default_factory=dict)
    family_of: dict[str, str] = field(default_factory=dict)
    entries: int = 0


def read_oir(sources: Sequence[ModelText]) -> RuleSet:
    """The two kinds of line may be mixed, side by side, or in files of their own."""
    model = _Model()
    for source in sources:
        for number, line in source.statements():
            position = len(line) if _HEADING.fullmatch(line) else 0
            while match := _ENTRY.match(line, position):
                _add_entry(model, match, source, number)
                position = match.end()
            if position < len(line):
                message = "Expected a line like 'OP01, A {OP02} {OP03}' or 'FM01, E {OP04, OP05}'."
                source.reject(number, message, line[position:])
    rules: list[Rule] = []
    for code, sides in model.sides.items():
        option = Formula.option(code)
        any_side = Formula.join(Op.OR, [side for _, side in sides])
        rules.append(Rule(f"OIR{len(rules) + 1}", Formula.join(Op.IMPLIES, [option, any_side])))
        if forcing := [side for kind, side in sides if kind == "R"]:
            formula = Formula.join(Op.IMPLIED_BY, [option, Formula.join(Op.AND, forcing)])
            rules.append(Rule(f"OIR{len(rules) + 1}", formula, f"The type R lines of {code}"))
    return RuleSet(tuple(model.options), tuple(model.families.values()), tuple(rules))


def _add_entry(model: _Model, match: re.Match[str], source: ModelText, number: int) -> None:
    def codes(text: str) -> list[str]:
        found = (each.strip('"') for each in re.findall(_CODE, text) if each not in ("∅", "-"))
        return list(dict.fromkeys(model.options.add(each, source, number) for each in found))

    name, kind, entry = match[1].strip('"'), match[2].upper(), match[0].strip()
    model.entries += 1
    require_within(model.entries, LIMITS.rules, "rules")
    if kind in "ABR":
        code = model.options.add(name, source, number)
        literals = [Formula.option(each) for each in codes(match[3])]
        literals += [~Formula.option(each) for each in codes(match[4] or "")]
        model.sides.setdefault(code, []).append((kind, Formula.join(Op.AND, literals)))
    elif kind not in "EL" or match[4] is not None:
        source.reject(
            number, "A rule has type A, B or R. A family has E or L, and one list.", entry
        )
    elif fault := name_fault(name):
        source.reject(number, fault, name)
    elif not (members := codes(match[3])):
        source.reject(number, "The family has no option.", entry)
    elif model.families.get(name.casefold()) != (
        family := Family(name, tuple(members), kind == "E")
    ):
        if name.casefold() in model.families:
            source.reject(number, f"An earlier line defines family {name} differently.", entry)
        elif taken := [each for each in members if each in model.family_of]:
            message = f"{taken[0]} is already in family {model.family_of[taken[0]]}."
            source.reject(number, message, entry)
        else:
            model.families[name.casefold()] = family
            model.family_of |= dict.fromkeys(members, name)

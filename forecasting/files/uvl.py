"""The Boolean level of the Universal Variability Language: a feature tree and its constraints."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import combinations
from math import comb

from sheets import LIMITS
from sheets.cells import tidy
from sheets.matching import Matcher
from solver.engine import Family, Formula, FormulaSyntaxError, Rule, RuleSet, parse_formula
from solver.engine.model.formula import KEYWORDS, Op

from .lines import ModelText, OptionList, require_within
from .recovery import with_families

_PIECE = re.compile(
    r"""(?P<comment>//[^\n]*+|/\*.*?(?:\*/|\Z))|"[^"\n]*+"|'[^'\n]*+'|[^"'/{}()\n]++|.""", re.DOTALL
)
_FEATURE = re.compile(r'(?:Boolean\s+)?(?:"([^"]+)"|([^\s"{}\[\]]+))\s*(\{.*\})?', re.DOTALL)
_CARDINALITY = re.compile(r"\[\s*(\d{1,6})\s*(?:\.\.\s*(\d{1,6}|\*)\s*)?\]")
_STRING = re.compile(r""""[^"]*"|'[^']*'""")
_WORD = re.compile(r'"[^"]*"|\w+')
_GROUPS = {"mandatory": "[0..*]", "optional": "[0..*]", "or": "[1..*]", "alternative": "[1]"}
_LARGEST_CARDINALITY = 20_000  # mentions of features that spell out one [n..m] group


@dataclass
class _Group:
    number: int
    keyword: str
    parent: str
    children: list[tuple[int, str]] = field(default_factory=list)


def read_uvl(source: ModelText) -> RuleSet | None:
    before = source.report.total
    sections: dict[str, list[tuple[int, int, str]]] = {"features": [], "constraints": []}
    section = None
    for number, depth, line in _statements(source):
        keyword = line.split()[0]
        if not depth and line in sections:
            section = sections[line]
        elif not depth and keyword in ("namespace", "include", "imports"):
            section = []
            if keyword == "imports":
                source.reject(number, "Imports cannot be read. Merge the models into one file.")
        elif section is None:
            source.reject(number, "Expected the word features.", line)
        else:
            section.append((number, depth, line))
    require_within(len(sections["constraints"]), LIMITS.rules, "rules")
    options = OptionList()
    rules, groups = _tree(sections["features"], options, source)
    families: dict[str, Family] = {}
    for group in groups:
        rules += _group_rules(group, families, source)
    known = Matcher(options, "feature")
    for number, _, line in sections["constraints"]:
        if formula := _constraint(line, known, source, number):
            rules.append(Rule(f"L{number}", formula))
    if source.report.total > before:
        return None
    return with_families(list(options), rules, list(families.values()))


def _statements(source: ModelText) -> Iterator[tuple[int, int, str]]:
    """Number, indentation and text of each line, less comments. Brackets may span lines."""
    pieces: list[str] = []
    start = number = 1
    open_brackets = 0
    for match in _PIECE.finditer(source.text + "\n"):
        piece = match[0]
        number += piece.count("\n")
        open_brackets = max(0, open_brackets + (piece in ("{", "(")) - (piece in ("}", ")")))
        if piece == "\n" and not open_brackets:
            line = "".join(pieces).expandtabs(4)
            if text := tidy(line):
                yield start, len(line) - len(line.lstrip()), text
            pieces, start = [], number
        elif not match["comment"]:
            pieces.append(piece)
    if open_brackets:
        source.reject(start, "A bracket opens here and is never closed.", "".join(pieces).strip())


def _tree(
    lines: list[tuple[int, int, str]], options: OptionList, source: ModelText
) -> tuple[list[Rule], list[_Group]]:
    """The rule that every car has the root, and the groups. Features and groups take turns."""
    rules: list[Rule] = []
    groups: list[_Group] = []
    path: list[tuple[int, str | _Group]] = []
    for number, depth, line in lines:
        closed = depth
        while path and path[-1][0] >= depth:
            closed = path.pop()[0]
        if closed != depth:
            source.reject(number, "The indentation matches no line above.", line)
        above = path[-1][1] if path else None
        if isinstance(above, str):
            if line not in _GROUPS and not _CARDINALITY.fullmatch(line):
                source.reject(number, f"Expected {', '.join(_GROUPS)} or [n..m].", line)
                line = "optional"
            groups.append(_Group(number, line, above))
            path.append((depth, groups[-1]))
            continue
        code = _feature(line, options, source, number)
        path.append((depth, code))
        if above:
            above.children.append((number, code))
        elif rules:
            source.reject(number, "A model has only one root feature.", line)
        else:
            rules.append(Rule(f"L{number}", Formula.option(code), "The root feature"))
    return rules, groups


def _feature(line: str, options: OptionList, source: ModelText, number: int) -> str:
    match = _FEATURE.fullmatch(line)
    if match is None or line in _GROUPS:
        message = "Expected a Boolean feature, without a type or a cardinality."
        source.reject(number, message, line)
        return line
    code = match[1] or match[2]
    if re.search(r"[{,]\s*constraints?\b", _STRING.sub("", match[3] or "")):
        source.reject(number, "Move this attribute to the section constraints.", line)
    if code in options:
        source.reject(number, "Another feature has this name, apart from letter case.", code)
    return options.add(code, source, number)


def _group_rules(group: _Group, families: dict[str, Family], source: ModelText) -> list[Rule]:
    parent = Formula.option(group.parent)
    children = [Formula.option(code) for _, code in group.children]
    if group.keyword in ("mandatory", "optional"):
        op = Op.IFF if group.keyword == "mandatory" else Op.IMPLIES
        about = f"{group.keyword.capitalize()} feature of {group.parent}"
        return [
            Rule(f"L{number}", Formula.join(op, [child, parent]), about)
            for (number, _), child in zip(group.children, children, strict=True)
        ]
    bounds = _CARDINALITY.fullmatch(_GROUPS.get(group.keyword, group.keyword))
    assert bounds
    size, least = len(children), int(bounds[1])
    most = size if bounds[2] == "*" else min(size, int(bounds[2] or least))
    if least > most or not children:
        source.reject(group.number, "The group has too few features for this.", group.keyword)
        return []
    too_few, too_many = (size - least + 1) * (least > 1), (most + 1) * (most != 1)
    if sum(comb(size, each) * each for each in (too_few, too_many)) > _LARGEST_CARDINALITY:
        source.reject(group.number, "The group is too large for this cardinality.", group.keyword)
        return []
    if most == 1 < size:
        name = group.parent[:180]
        name = f"{name} {group.number}" if name.casefold() in families else name
        families[name.casefold()] = Family(name, tuple(code for _, code in group.children), False)
    demands = [
        Formula.join(Op.IFF if least else Op.IMPLIES, [Formula.join(Op.OR, children), parent])
    ]
    for some in combinations(children, too_few) if too_few else ():
        demands.append(Formula.join(Op.IMPLIES, [parent, Formula.join(Op.OR, some)]))
    for some in combinations(children, too_many) if too_many else ():
        demands.append(~Formula.join(Op.AND, some))
    about = f"The {group.keyword} group of {group.parent}"
    return [Rule(f"L{group.number}", Formula.join(Op.AND, demands), about)]


def _constraint(line: str, known: Matcher, source: ModelText, number: int) -> Formula | None:
    def protect(word: re.Match[str]) -> str:
        """UVL has no word operators, so a feature may be named like one of ours."""
        return f'"{word[0]}"' if word[0].lower() in KEYWORDS and known.find(word[0]) else word[0]

    try:
        formula = parse_formula(_WORD.sub(protect, line))
    except FormulaSyntaxError as error:
        source.reject(number, f"{error} (only Boolean constraints can be read)", line)
        return None
    if unknown := [code for code in formula.options if not known.find(code)]:
        source.reject(number, " ".join(map(known.unknown, unknown[:10])), line)
        return None
    return formula.renamed(lambda code: known.find(code) or code)

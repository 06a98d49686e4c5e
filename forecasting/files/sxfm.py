"""SXFM, the format of SPLOT: an indented tree and clauses, both as text inside XML.

:r Car (car)            the root; :m is mandatory and :o optional
    :g [1,1]            a group, whose members begin with a bare colon
c1: ~tow or diesel      a clause over the ids in parentheses
"""

import re
from collections import Counter

from sheets.cells import tidy
from sheets.formats.markup import LINE, text_events
from sheets.matching import Matcher
from solver.engine import Formula, RuleSet
from solver.engine.model.formula import Op

from .feature_tree import FeatureTree, Group, named_group
from .lines import ModelText

_NODE = re.compile(r":(?:([rmog])(?=[\s(\[]|$))?\s*+(.*)")
_ID = re.compile(r"\(([^()]++)\)$")
_BOUNDS = re.compile(r"\[\s*+(\d{1,6})\s*+,\s*+(\d{1,6}|\*|-1)\s*+\]$")
_KEYWORDS = {"m": "mandatory", "o": "optional"}

_Lines = list[tuple[int, int, str]]  # number, indentation and text


def read_sxfm(source: ModelText) -> RuleSet | None:
    tree, sections = FeatureTree(source), _sections(source.text)
    codes = _read_tree(sections["feature_tree"], tree)
    known = Matcher(codes, "feature")
    for number, _, line in sections["constraints"]:
        label, colon, clause = line.partition(":")
        words = re.split(r"\sor\s", " ".join((clause if colon else label).split()), flags=re.I)
        literals = [
            ~Formula.option(word[1:].strip()) if word.startswith("~") else Formula.option(word)
            for word in words
        ]
        if formula := source.resolved(Formula.join(Op.OR, literals), known, number, line):
            tree.add_constraint(formula.renamed(codes.__getitem__), number, label if colon else "")
    return tree.finish()


def _sections(text: str) -> dict[str, _Lines]:
    sections: dict[str, _Lines] = {"feature_tree": [], "constraints": []}
    first, pieces = 0, []
    for tag, data in text_events(text, numbered=True):
        if not tag:
            pieces.append(data)
        elif tag[0] == "<":
            first, pieces = data[LINE], []
        elif tag[1:] in sections:
            for number, line in enumerate("".join(pieces).expandtabs(4).split("\n"), first):
                if tidied := tidy(line):
                    sections[tag[1:]].append((number, len(line) - len(line.lstrip()), tidied))
    return sections


def _name_and_id(text: str) -> tuple[str, str]:
    match = _ID.search(text)
    name = " ".join((text[: match.start()] if match else text).split())
    key = " ".join(match[1].split()) if match else name
    return name or key, key


def _read_tree(lines: _Lines, tree: FeatureTree) -> dict[str, str]:
    """The code of each id. It is the feature's name, or the id where several share the name."""
    nodes = [(number, depth, line, _NODE.fullmatch(line)) for number, depth, line in lines]
    uses = Counter(_name_and_id(node[2])[0] for *_, node in nodes if node and node[1] != "g")
    codes: dict[str, str] = {}
    path: list[tuple[int, str | Group]] = []
    for number, depth, line, node in nodes:
        while path and path[-1][0] >= depth:
            path.pop()
        above = path[-1][1] if path else None
        kind = node and (node[1] or "")
        bounds = _BOUNDS.search(line) if kind == "g" else None
        if bounds and isinstance(above, str):
            most = int(bounds[2]) if bounds[2].isdecimal() else None
            path.append(
                (depth, tree.add_group(Group(number, bounds[0], above, int(bounds[1]), most)))
            )
            continue
        if isinstance(above, str) and kind in _KEYWORDS:
            above = tree.add_group(named_group(number, _KEYWORDS[kind], above))
        elif isinstance(above, str) or kind != ("" if above else "r"):
            expected = ":m, :o or :g [n,m]" if isinstance(above, str) else ":" if above else ":r"
            tree.source.reject(number, f"Expected a line that begins with {expected}.", line)
            continue
        assert node
        name, key = _name_and_id(node[2])
        code = tree.add_feature(name if uses[name] == 1 else key, number, above)
        if codes.setdefault(key, code) != code:
            tree.source.reject(number, "Another feature has this id.", key)
        if code != name:
            tree.descriptions[code] = name
        path.append((depth, code))
    return codes

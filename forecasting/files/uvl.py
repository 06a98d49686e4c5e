"""The Boolean level of the Universal Variability Language: a feature tree and its constraints."""

import re
from collections.abc import Iterator

from sheets.cells import tidy
from sheets.matching import Matcher
from sheets.problems import UnreadableError
from solver.engine import Formula, FormulaSyntaxError, RuleSet, parse_formula
from solver.engine.model.formula import KEYWORDS

from .feature_tree import FeatureTree, Group, named_group
from .lines import ModelText

_PIECE = re.compile(
    r"""(?P<comment>//[^\n]*+|/\*.*?(?:\*/|\Z))|"[^"\n]*+"|(?<!\w)'[^'\n]*+'|[^"'/{}()\n]++|.""",
    re.DOTALL,
)
_FEATURE = re.compile(r'(?:Boolean\s+)?(?:"([^"]+)"|([^\s"{}\[\]]+))\s*(\{.*\})?', re.DOTALL)
_CARDINALITY = re.compile(r"\[\s*(\d{1,6})\s*(?:\.\.\s*(\d{1,6}|\*)\s*)?\]")
_ATTRIBUTE_PIECE = re.compile(r""""[^"]*+"|(?<!\w)'[^']*+'|[^"'{}\[\],]++|.""", re.DOTALL)
_CONSTRAINT_KEY = re.compile(r"\s*+constraint(s?)(?![\w#])(.*)", re.DOTALL)
# A name may hold signs, as in C#. The signs that are left out here are operators.
_TOKEN = re.compile(
    r'"[^"]*+"|<=>|<->|[=-]>|(?P<compare>[<>=!]=|[<>])|(?:[^\s"!&|()<>=-]|-(?!>))++'
)
_STRICT_NAME = re.compile(r"[^\W\d]\w*+[#§%?\\';][\w#§%?\\';]*+")
_GROUPS = ("mandatory", "optional", "or", "alternative")
_ONLY_BOOLEAN = "only Boolean constraints can be read"


def read_uvl(source: ModelText) -> RuleSet | None:
    tree = FeatureTree(source)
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
    constraints = _read_tree(sections["features"], tree)
    constraints += [(number, line) for number, _, line in sections["constraints"]]
    known = Matcher(tree.options, "feature")
    for number, line in constraints:
        if formula := _constraint(line, known, source, number):
            tree.add_constraint(formula, number)
    return tree.finish()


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


def _read_tree(lines: list[tuple[int, int, str]], tree: FeatureTree) -> list[tuple[int, str]]:
    """Features and groups take turns. Gives the constraints among the features' attributes."""
    source, constraints = tree.source, []
    path: list[tuple[int, str | Group]] = []
    for number, depth, line in lines:
        closed = depth
        while path and path[-1][0] >= depth:
            closed = path.pop()[0]
        if closed != depth:
            source.reject(number, "The indentation matches no line above.", line)
        above = path[-1][1] if path else None
        if isinstance(above, str):
            path.append((depth, tree.add_group(_group(line, above, source, number))))
            continue
        match = _FEATURE.fullmatch(line) if line not in _GROUPS else None
        if match is None:
            message = "Expected a Boolean feature, without a type or a cardinality."
            source.reject(number, message, line)
            path.append((depth, line))
            if above:
                above.children.append((number, line))
            continue
        path.append((depth, tree.add_feature(match[1] or match[2], number, above)))
        if match[3] and "constraint" in match[3]:
            constraints += [(number, each) for each in _attribute_constraints(match[3])]
    return constraints


def _group(line: str, parent: str, source: ModelText, number: int) -> Group:
    if bounds := _CARDINALITY.fullmatch(line):
        most = None if bounds[2] == "*" else int(bounds[2] or bounds[1])
        return Group(number, line, parent, int(bounds[1]), most)
    if line not in _GROUPS:
        source.reject(number, f"Expected {', '.join(_GROUPS)} or [n..m].", line)
    return named_group(number, line if line in _GROUPS else "optional", parent)


def _attribute_constraints(attributes: str) -> Iterator[str]:
    """Those of `{constraint A => B}` and of `{constraints [A, !B]}`."""
    entry: list[str] = []
    opener, in_list = "", False
    for piece in _ATTRIBUTE_PIECE.findall(attributes):
        if piece not in ("{", "}", "[", "]", ","):
            entry.append(piece)
            continue
        text, entry = "".join(entry).strip(), []
        key = _CONSTRAINT_KEY.fullmatch(text) if opener in ("{", ",") else None
        if in_list:
            in_list = piece != "]"
            yield from filter(None, [text])
        elif key and not key[2] and piece == "[":
            in_list = True
        elif key and key[2] and not key[1] and not key[2].lstrip().startswith("'"):
            yield key[2].strip()
        opener = piece


def _constraint(line: str, known: Matcher, source: ModelText, number: int) -> Formula | None:
    def quoted(token: re.Match[str]) -> str:
        """UVL has no word operators, so a feature may be named like one of ours."""
        word = token[0]
        if token["compare"]:
            advice = " For an implication, write B => A." if word == "<=" else ""
            raise UnreadableError(f"In UVL {word} compares numbers, and {_ONLY_BOOLEAN}.{advice}")
        is_plain = word.replace("_", "").isalnum() and word.lower() not in KEYWORDS
        is_name = not is_plain and (word in known.names or _STRICT_NAME.fullmatch(word))
        return f'"{word}"' if is_name else word

    try:
        formula = parse_formula(_TOKEN.sub(quoted, line))
    except UnreadableError as error:
        source.reject(number, str(error), line)
        return None
    except FormulaSyntaxError as error:
        source.reject(number, f"{error} ({_ONLY_BOOLEAN})", line)
        return None
    return source.resolved(formula, known, number, line)

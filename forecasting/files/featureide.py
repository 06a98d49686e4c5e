"""FeatureIDE's XML: a tree of and, or and alt elements, and constraints as nested operators."""

from collections.abc import Iterator
from itertools import combinations

from sheets.cells import tidy
from sheets.formats.markup import LINE, Event, is_true, text_events
from sheets.matching import Matcher
from sheets.problems import UnreadableError
from solver.engine import Formula, RuleSet
from solver.engine.model.formula import Op, Token

from .feature_tree import FeatureTree, Group, named_group
from .lines import ModelText

_GROUPS = {"and": None, "feature": None, "or": "or", "alt": "alternative"}
_OPERATORS = {"not": Op.NOT, "conj": Op.AND, "disj": Op.OR, "imp": Op.IMPLIES, "eq": Op.IFF}
_OPERANDS = {"not": 1, "imp": 2, "eq": 2, "rule": 1}
_ANNOTATIONS = ("description", "graphics", "attribute", "property", "tags")
_LARGEST_AT_MOST_ONE = 20_000  # tokens, once it is spelled out in pairs


def read_featureide(source: ModelText) -> RuleSet | None:
    tree, constraints = FeatureTree(source), []
    events = text_events(source.text, numbered=True)
    for tag, data in events:
        if tag == "<struct":
            _read_tree(events, tree)
        elif tag == "<rule":
            constraints.append((data[LINE], *_read_rule(events, data[LINE])))
    known = Matcher(tree.options, "feature")
    for number, formula, description in constraints:
        if resolved := source.resolved(formula, known, number, str(formula)):
            tree.add_constraint(resolved, number, description)
    return tree.finish()


def _read_tree(events: Iterator[Event], tree: FeatureTree) -> None:
    path: list[tuple[str, str, int]] = []  # the code, element and line of each open feature
    groups: dict[str, Group] = {}
    for tag, data in events:
        name = tag[1:]
        if tag == "/struct":
            break
        if tag.startswith("/"):
            path.pop()
        elif name in _ANNOTATIONS:
            if (text := _text(events)) and name == "description" and path:
                tree.descriptions[path[-1][0]] = text
        elif name in _GROUPS:
            group = None
            if path:
                parent, element, number = path[-1]
                if keyword := _GROUPS[element]:
                    if parent not in groups:
                        groups[parent] = tree.add_group(named_group(number, keyword, parent))
                    group = groups[parent]
                else:  # only here does the attribute count
                    keyword = "mandatory" if is_true(data.get("mandatory")) else "optional"
                    group = tree.add_group(named_group(number, keyword, parent))
            code = tree.add_feature(tidy(data.get("name", "")), data[LINE], group)
            path.append((code, name, data[LINE]))
        elif tag:
            raise _unknown(name, data[LINE])


def _read_rule(events: Iterator[Event], number: int) -> tuple[Formula, str]:
    """Closing elements come in postfix order, which is how a formula is kept."""
    program: list[Token] = []
    starts: list[list[int]] = [[]]  # of the operands of each open element
    description = ""
    for tag, data in events:
        name = tag[1:]
        if tag.startswith("/"):
            operands = starts.pop()
            if not operands or len(operands) != _OPERANDS.get(name, len(operands)):
                raise UnreadableError(
                    f"In the rule of line {number}, {name} has {len(operands)} operands."
                )
            if name == "rule":
                break
            if name == "atmost1":
                program[operands[0] :] = _at_most_one(program, operands, number)
            elif len(operands) > 1 or name == "not":
                program.append((_OPERATORS[name], len(operands)))
        elif name in _ANNOTATIONS:
            text = _text(events)
            description = text if name == "description" else description
        elif name == "var":
            starts[-1].append(len(program))
            program.append(_text(events))
        elif name in _OPERATORS or name == "atmost1":
            starts[-1].append(len(program))
            starts.append([])
        elif tag:
            raise _unknown(name, data[LINE])
    return Formula(program), description


def _at_most_one(program: list[Token], starts: list[int], number: int) -> tuple[Token, ...]:
    if (len(program) - starts[0]) * len(starts) > _LARGEST_AT_MOST_ONE:
        raise UnreadableError(f"In the rule of line {number}, the element atmost1 is too large.")
    ends = [*starts[1:], len(program)]
    operands = [Formula(program[start:end]) for start, end in zip(starts, ends, strict=True)]
    return Formula.join(Op.AND, [~(a & b) for a, b in combinations(operands, 2)]).program


def _text(events: Iterator[Event]) -> str:
    """The text inside the element that has just opened."""
    pieces, depth = [], 1
    for tag, data in events:
        depth += tag.startswith("<") - tag.startswith("/")
        if not depth:
            break
        if not tag:
            pieces.append(data)
    return " ".join(tidy("".join(pieces)).replace("\x7f", "").split())


def _unknown(element: str, number: int) -> UnreadableError:
    return UnreadableError(
        f"Line {number} has the element {element}, which is not read. "
        "Export the model as UVL or DIMACS."
    )

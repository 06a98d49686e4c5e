"""Condition codes cut into disjoint cubes, on each of which the part's need is constant."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from .encoding import Encoding, Literal, Node

Term = tuple[Node, float]  # a condition code and its quantity


class Cube(NamedTuple):
    masks: dict[int, int]  # the values allowed to each variable that the cube restricts
    need: float


def literals_in(node: Node) -> Iterator[Literal]:
    if isinstance(node, Literal):
        yield node
    else:
        for operand in node.operands:
            yield from literals_in(operand)


def split_into_cubes(encoding: Encoding, terms: Sequence[Term], most: int) -> list[Cube] | None:
    """Every car lies in exactly one cube. None if it takes more than `most`."""
    cubes: list[Cube] = []
    pending = [(Cube({}, 0.0), list(terms))]
    while pending:
        (masks, need), given = pending.pop()
        undecided = []
        for node, quantity in given:
            node = _restrict(encoding, node, masks)
            if not isinstance(node, Literal) or node.variable:
                undecided.append((node, quantity))
            elif node.mask:
                need += quantity
        if not undecided:
            cubes.append(Cube(masks, need))
            continue
        if len(cubes) + len(pending) + 2 > most:
            return None
        uses = Counter(each.variable for node, _ in undecided for each in literals_in(node))
        variable, mask = max(literals_in(undecided[0][0]), key=lambda each: uses[each.variable])
        domain = masks.get(variable, encoding.full[variable])
        for values in (domain & mask, domain & ~mask):
            pending.append((Cube({**masks, variable: values}, need), undecided))
    return cubes


def _restrict(encoding: Encoding, node: Node, masks: dict[int, int]) -> Node:
    if isinstance(node, Literal):
        domain = masks.get(node.variable, encoding.full[node.variable])
        inside = domain & node.mask
        return node if 0 != inside != domain else Literal(0, int(bool(inside)))
    operands = [_restrict(encoding, operand, masks) for operand in node.operands]
    return encoding.gate(node.conjunction, operands)

"""Unit propagation, and the independent components that it leaves."""

from collections.abc import Iterable
from dataclasses import dataclass

from ..errors import NoBuildableCarError
from .encoding import Clause, Encoding, Literal


@dataclass
class Component:
    variables: list[int]
    clauses: list[Clause]


def split(
    encoding: Encoding, ties: Iterable[tuple[int, int]] = ()
) -> tuple[list[int], list[Component]]:
    """The values left to each variable, as masks, and components that share no open clause.

    Each of the `ties` is two variables that must stay together.
    """
    domains = _propagate(encoding)
    parent = list(range(encoding.variable_count))

    def root(variable: int) -> int:
        while parent[variable] != variable:
            parent[variable] = parent[parent[variable]]
            variable = parent[variable]
        return variable

    open_clauses = dict.fromkeys(
        rest for clause in encoding.clauses if (rest := _open_literals(clause, domains))
    )
    for clause in open_clauses:
        for literal in clause[1:]:
            parent[root(literal.variable)] = root(clause[0].variable)
    for one, other in ties:
        parent[root(one)] = root(other)
    components: dict[int, Component] = {}
    for variable in range(encoding.variable_count):
        components.setdefault(root(variable), Component([], [])).variables.append(variable)
    for clause in open_clauses:
        components[root(clause[0].variable)].clauses.append(clause)
    return domains, list(components.values())


def _open_literals(clause: Clause, domains: list[int]) -> Clause | None:
    """None if the clause already holds."""
    rest = []
    for variable, mask in clause:
        if mask := mask & domains[variable]:
            if mask == domains[variable]:
                return None
            rest.append(Literal(variable, mask))
    return tuple(rest)


def _propagate(encoding: Encoding) -> list[int]:
    domains = list(encoding.full)
    watching: list[list[int]] = [[] for _ in domains]
    for at, clause in enumerate(encoding.clauses):
        for literal in clause:
            watching[literal.variable].append(at)
    pending = {at for at, clause in enumerate(encoding.clauses) if len(clause) < 2}
    while pending:
        rest = _open_literals(encoding.clauses[pending.pop()], domains)
        if rest == ():
            raise NoBuildableCarError
        if rest and len(rest) == 1:
            domains[rest[0].variable] = rest[0].mask
            pending.update(watching[rest[0].variable])
    return domains

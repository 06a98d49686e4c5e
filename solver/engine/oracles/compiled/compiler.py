"""Top-down compilation into a smooth decision-DNNF.

Sets of clauses and sets of values are Python integers used as bit sets.
"""

import math
from collections.abc import Generator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ...errors import NoBuildableCarError
from ...logic.components import Component, split
from ...logic.encoding import Encoding, Literal, set_bits
from ...settings import Clock
from .graph import Graph, GraphBuilder
from .order import min_fill

_DEAD = -1
_MOST_CLAUSE_BITS = 500_000_000  # variables × clauses of one component


class TooTangledError(Exception):
    """The rules do not compile within the budget."""


@dataclass(frozen=True)
class Budget:
    """Work counts variables visited, about a million a second, and bounds memory as well.

    Unlike seconds, it gives the same choice of oracle on a busy machine as on an idle one.
    """

    work: float = 12e6
    # A component wider than `narrow` seldom compiles, so it gets only a short try.
    narrow: int = 40
    work_if_wide: float = 0.3e6


INSISTENT = Budget(work=30e6, narrow=10**9)  # where the alternative is far worse, or ruled out


class _Facts(NamedTuple):
    """What follows from one variable having one domain."""

    unsatisfied: int  # all clauses but those it satisfies
    undecided: int  # clauses whose literal on it could still go either way
    implied: tuple[tuple[int, int], ...]  # by clauses of two literals
    shortened: int  # longer clauses that lose a literal
    leaf: int  # the node that leaves it free within the domain


def compile_rules(encoding: Encoding, budget: Budget, clock: Clock) -> Graph:
    domains, components = split(encoding)
    builder = GraphBuilder(encoding)
    roots = []
    for component in components:
        if not component.clauses:
            (variable,) = component.variables
            roots.append(builder.leaf(Literal(variable, domains[variable])))
            continue
        compiler = _Compiler(component, domains, builder, clock, budget)
        roots.append(compiler.run())
        budget = replace(budget, work=budget.work - compiler.work)
        if roots[-1] == _DEAD:
            raise NoBuildableCarError
    return builder.finish(builder.conjoin(roots))


class _Compiler:
    def __init__(
        self,
        component: Component,
        domains: list[int],
        builder: GraphBuilder,
        clock: Clock,
        budget: Budget,
    ) -> None:
        self.builder, self.clock, self.budget = builder, clock, budget
        self.work, self.most_work, self._next_poll = 0, budget.work, 0
        self.names = component.variables
        if len(self.names) * len(component.clauses) > _MOST_CLAUSE_BITS:
            raise TooTangledError
        local = {variable: at for at, variable in enumerate(self.names)}
        self.clauses = [
            tuple(Literal(local[variable], mask) for variable, mask in clause)
            for clause in component.clauses
        ]
        self.domains = [domains[variable] for variable in self.names]
        self.every_clause = (1 << len(self.clauses)) - 1
        self.occurrences: list[list[tuple[int, int]]] = [[] for _ in self.names]
        for at, clause in enumerate(self.clauses):
            for variable, mask in clause:
                self.occurrences[variable].append((at, mask))
        self.places = min_fill(len(self.names), self.clauses, self._spend, self._note_width)
        self.facts: list[dict[int, _Facts]] = [{} for _ in self.names]
        self.solved: dict[tuple[int, ...], int] = {}

    def run(self) -> int:
        """Drive `_branch` with an explicit stack, since a chain of rules can be very long."""
        variables = list(range(len(self.names)))
        stack = [self._branch(self.domains, variables, self.every_clause)]
        node: Any = None
        while stack:
            try:
                stack.append(self._branch(*stack[-1].send(node)))
                node = None
            except StopIteration as finished:
                stack.pop()
                node = finished.value
        return int(node)

    def _note_width(self, width: int) -> None:
        if width > self.budget.narrow:
            self.most_work = min(self.most_work, self.work + self.budget.work_if_wide)

    def _spend(self, work: int) -> None:
        self.work += work
        if self.work >= self._next_poll:
            self._next_poll = self.work + 2000
            self.clock.raise_if_expired()
        if self.work > self.most_work:
            raise TooTangledError

    def _branch(
        self, domains: list[int], variables: list[int], active: int
    ) -> Generator[tuple[list[int], list[int], int], int, int]:
        """The node for one connected component. Yields the smaller components that it needs."""
        chosen = max(variables, key=self.places.__getitem__)
        branches = []
        for values in self._classes(chosen, domains[chosen], active):
            self._spend(
                len(variables) * (1 + len(self.clauses) // 8000) + 10 + math.isqrt(len(domains))
            )
            narrowed = domains.copy()
            narrowed[chosen] = values
            remaining = self._propagate(narrowed, active, chosen)
            if remaining == _DEAD:
                continue
            children, components = self._separate(narrowed, variables, remaining)
            for clauses, members in components:
                key = (clauses, *members, *[narrowed[each] for each in members])
                node = self.solved.get(key)
                if node is None:
                    node = self.solved[key] = yield narrowed, members, clauses
                if node == _DEAD:
                    break
                children.append(node)
            else:
                branches.append(self.builder.conjoin(children))
        return self.builder.choose(branches) if branches else _DEAD

    def _classes(self, variable: int, domain: int, active: int) -> list[int]:
        """The domain, cut into sets of values that no active clause tells apart."""
        if domain.bit_count() == 2:
            return [domain & -domain, domain & (domain - 1)]
        classes: dict[int, int] = {}
        for bit in set_bits(domain):
            signature = self._facts(variable, 1 << bit).unsatisfied & active
            classes[signature] = classes.get(signature, 0) | 1 << bit
        return list(classes.values())

    def _facts(self, variable: int, domain: int) -> _Facts:
        if known := self.facts[variable].get(domain):
            return known
        satisfied = undecided = shortened = 0
        implied: dict[int, int] = {}
        for at, mask in self.occurrences[variable]:
            if not domain & ~mask:
                satisfied |= 1 << at
            elif domain & mask:
                undecided |= 1 << at
            elif len(clause := self.clauses[at]) == 2:
                other, allowed = clause[clause[0][0] == variable]
                implied[other] = implied.get(other, allowed) & allowed
            else:
                shortened |= 1 << at
        self._spend(len(self.occurrences[variable]) // 4 + len(self.clauses) // 200)
        leaf = self.builder.leaf(Literal(self.names[variable], domain))
        facts = _Facts(
            self.every_clause ^ satisfied, undecided, tuple(implied.items()), shortened, leaf
        )
        self.facts[variable][domain] = facts
        return facts

    def _propagate(self, domains: list[int], active: int, changed: int) -> int:
        """Narrow `domains` in place. Returns the clauses still active, or `_DEAD`."""
        pending = [changed]
        while pending:
            variable = pending.pop()
            domain = domains[variable]
            facts = self.facts[variable].get(domain) or self._facts(variable, domain)
            active &= facts.unsatisfied
            forced = facts.implied
            if facts.shortened and (shortened := facts.shortened & active):
                forced += self._units(shortened, domains)
            for other, allowed in forced:
                before = domains[other]
                if (after := before & allowed) != before:
                    if not after:
                        return _DEAD
                    domains[other] = after
                    pending.append(other)
        return active

    def _units(self, clauses: int, domains: list[int]) -> tuple[tuple[int, int], ...]:
        """The last possible literal of each clause that has at most one left."""
        units = []
        for at in set_bits(clauses):
            possible = [each for each in self.clauses[at] if each[1] & domains[each[0]]]
            self.work += 1
            if len(possible) < 2:
                units.append(possible[0] if possible else self.clauses[at][0])
        return tuple(units)

    def _separate(
        self, domains: list[int], variables: list[int], active: int
    ) -> tuple[list[int], list[tuple[int, list[int]]]]:
        """Leaves for the variables that are now free, and the components of the others."""
        leaves: list[int] = []
        components: list[tuple[int, list[int]]] = []
        seen = 0
        for variable in variables:
            domain = domains[variable]
            facts = self.facts[variable].get(domain) or self._facts(variable, domain)
            clauses = facts.undecided & active
            if not clauses:
                leaves.append(facts.leaf)
                continue
            members = [variable]
            shared, seen = clauses & seen, seen | clauses
            at = len(components)
            while shared:
                at -= 1
                if overlap := components[at][0] & shared:
                    shared ^= overlap
                    other_clauses, others = components.pop(at)
                    clauses |= other_clauses
                    others += members
                    members = others
            components.append((clauses, members))
        for _, members in components:
            members.sort()
        return leaves, components

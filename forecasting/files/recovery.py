"""Finds the families that clauses spell out as exclusions between pairs of options."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from solver.engine import Family, Rule, RuleSet

from .clauses import Clause, direct_clauses

_Graph = dict[int, set[int]]


def with_families(
    options: Sequence[str],
    rules: Sequence[Rule],
    stated: Sequence[Family] = (),
    clauses: Sequence[Sequence[Clause]] | None = None,
) -> RuleSet:
    """The same cars, with families in place of the rules that only spell them out.

    `stated` families are kept. `clauses` are those of each rule, where they are at hand.
    """
    numbers = {code: at for at, code in enumerate(options, 1)}
    if clauses is None:
        clauses = [direct_clauses(rule.formula, numbers) or [] for rule in rules]
    every = [clause for each in clauses for clause in each]
    forced = _forced_literals(every)
    # A clause demands one of its options if the rules force on all that it negates.
    demands = {_positive(each) for each in every if all(x > 0 or -x in forced for x in each)}
    named = {frozenset(map(numbers.__getitem__, each.options)): each for each in stated}
    graph = _exclusions(every, set().union(*named))
    groups = [*named, *sorted(_cliques(graph, every, demands), key=min)]
    family_of = {member: group for group in groups for member in group}

    def is_replaced(clause: Clause) -> bool:
        if len(clause) == 2 and max(clause) < 0:
            return -clause[0] in family_of.get(-clause[1], ())
        members = _positive(clause)
        return members in demands and members == family_of.get(max(clause, default=0))

    families = [
        Family(
            named[group].name if group in named else f"Family {at}",
            tuple(options[member - 1] for member in sorted(group)),
            group in demands or (group in named and named[group].exactly_one),
        )
        for at, group in enumerate(groups, 1)
    ]
    kept = [
        rule
        for rule, each in zip(rules, clauses, strict=True)
        if not (each and all(map(is_replaced, each)))
    ]
    return RuleSet(tuple(options), tuple(families), tuple(kept))


def _positive(clause: Clause) -> frozenset[int]:
    return frozenset(literal for literal in clause if literal > 0)


def _forced_literals(clauses: Sequence[Clause]) -> set[int]:
    """Unit propagation, in linear time."""
    watching = defaultdict(list)
    for at, clause in enumerate(clauses):
        for literal in clause:
            watching[-literal].append(at)
    left = [len(clause) for clause in clauses]
    pending = [clause[0] for clause in clauses if len(clause) == 1]
    forced: set[int] = set()
    while pending:
        literal = pending.pop()
        if literal not in forced:
            forced.add(literal)
            for at in watching[literal]:
                left[at] -= 1
                if left[at] == 1:
                    pending += [each for each in clauses[at] if -each not in forced]
    return forced


def _exclusions(clauses: Iterable[Clause], taken: set[int]) -> _Graph:
    graph: _Graph = defaultdict(set)
    for clause in clauses:
        if len(clause) == 2 and max(clause) < 0:
            first, second = -clause[0], -clause[1]
            if first not in taken and second not in taken:
                graph[first].add(second)
                graph[second].add(first)
    return dict(graph)


def _cliques(
    graph: _Graph, clauses: Iterable[Clause], demands: set[frozenset[int]]
) -> list[frozenset[int]]:
    """Disjoint sets of options that all exclude each other, large ones first.

    The options that a clause offers as alternatives are the best guess at a true family.
    """
    offered = {
        group
        for group in set(map(_positive, clauses))
        if len(group) > 1 and all(len(graph.get(x, set()) & group) == len(group) - 1 for x in group)
    }
    chosen: list[frozenset[int]] = []
    free = set(graph)

    def take(group: frozenset[int]) -> None:
        if len(group) > 1:
            chosen.append(group)
            free.difference_update(group)

    for group in sorted(offered, key=lambda each: (each not in demands, -len(each), sorted(each))):
        if group <= free:
            take(group if group in demands else _grown(group, graph, free))
    for option in sorted(free, key=lambda each: (-len(graph[each]), each)):
        if option in free:
            take(_grown(frozenset([option]), graph, free))
    return chosen


def _grown(seed: frozenset[int], graph: _Graph, free: set[int]) -> frozenset[int]:
    """The seed with further free options, best connected first, that exclude all before them."""
    candidates = free.intersection(*(graph[member] for member in seed))
    members = set(seed)
    for option in sorted(candidates, key=lambda each: (-len(graph[each] & candidates), each)):
        if members <= graph[option]:
            members.add(option)
    return frozenset(members)

"""A rule set as clauses, in a size that is linear in its formulas."""

from collections.abc import Mapping, Sequence
from itertools import chain, combinations, product
from math import prod

from solver.engine import Family, Formula, RuleSet
from solver.engine.logic.gates import Gates
from solver.engine.model.formula import Op

Clause = tuple[int, ...]  # option k is the literal k + 1, and its negation is -(k + 1)

_Form = list[Clause] | None  # None: too large
_LONGEST_DIRECT = 2000  # tokens
_LARGEST_PAIRWISE = 50  # options in a family


def direct_clauses(formula: Formula, numbers: Mapping[str, int]) -> list[Clause] | None:
    """Clauses over the options alone, or None if they would be far longer than the formula."""
    if len(formula.program) > _LONGEST_DIRECT:
        return None
    room = 8 * len(formula.program) + 64

    def both(forms: Sequence[_Form]) -> _Form:
        known = [form for form in forms if form is not None]
        fits = len(known) == len(forms) and sum(map(len, known)) <= room
        return list(chain.from_iterable(known)) if fits else None

    def either(forms: Sequence[_Form]) -> _Form:
        known = [form for form in forms if form is not None]
        if len(known) < len(forms):
            return None
        if prod(map(len, known)) * sum(max(map(len, each), default=0) for each in known) > room:
            return None
        return [tuple(chain.from_iterable(picked)) for picked in product(*known)]

    def node(op: Op, operands: list[tuple[_Form, _Form]]) -> tuple[_Form, _Form]:
        """The clauses of a formula, and those of its negation."""
        true, false = [each[0] for each in operands], [each[1] for each in operands]
        if op is Op.NOT:
            return false[0], true[0]
        if op is Op.AND:
            return both(true), either(false)
        if op is Op.IFF:
            same = both([either([false[0], true[1]]), either([true[0], false[1]])])
            return same, both([either(true), either(false)])
        if op is not Op.OR:
            premise = int(op is Op.IMPLIED_BY)
            true[premise], false[premise] = false[premise], true[premise]
        return either(true), both(false)

    def leaf(code: str) -> tuple[_Form, _Form]:
        return [(numbers[code],)], [(-numbers[code],)]

    clauses = formula.fold(leaf, node)[0]
    return None if clauses is None else [tuple(dict.fromkeys(each)) for each in clauses]


class Cnf:
    """Each auxiliary variable is defined both ways, so the clauses have one model per car."""

    def __init__(self, rules: RuleSet) -> None:
        self.names = list(rules.options)
        self.clauses: list[Clause] = []
        self._numbers = {code: at + 1 for code, at in rules.index.items()}
        self._prefix = "_aux"
        while any(code.casefold().startswith(self._prefix) for code in rules.options):
            self._prefix += "_"
        # An export is recognised by writing its clauses again, so they must never change.
        self._gates = Gates(self._auxiliary, self._add, share=False)
        for family in rules.families:
            self._add_family(family)
        for rule in rules.rules:
            clauses = direct_clauses(rule.formula, self._numbers)
            if clauses is None:
                clauses = [(rule.formula.fold(self._numbers.__getitem__, self._gates.apply),)]
            self.clauses += clauses

    def _add_family(self, family: Family) -> None:
        members = [self._numbers[code] for code in family.options]
        if family.exactly_one:
            self.clauses.append(tuple(members))
        if len(members) <= _LARGEST_PAIRWISE:
            self.clauses += [(-first, -second) for first, second in combinations(members, 2)]
            return
        any_before = members[0]
        for member in members[1:]:
            self.clauses.append((-any_before, -member))
            any_before = self._gates.apply(Op.OR, [any_before, member])

    def _auxiliary(self) -> int:
        self.names.append(f"{self._prefix}{len(self.names) + 1}")
        return len(self.names)

    def _add(self, clause: list[int]) -> None:
        self.clauses.append(tuple(clause))

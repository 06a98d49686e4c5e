"""Rules and families in a SAT solver, each behind a switch, so that a refusal names its reasons.

It reads them as written: the oracles' encoding turns families into variables, with no switch.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cached_property

from pysat.solvers import Solver

from ..logic.gates import Gates
from ..logic.sat import at_most_one, is_satisfiable
from ..model.formula import Formula
from ..model.rules import Family, Rule, RuleSet
from ..settings import Clock

Reason = Rule | Family


def reasons_of(rules: RuleSet) -> list[Reason]:
    rules.require_plain()
    return [*rules.families, *rules.rules]


def options_of(reason: Reason) -> tuple[str, ...]:
    return reason.formula.options if isinstance(reason, Rule) else reason.options


def names(reasons: Sequence[Reason]) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The ids of the rules, and the names of the families."""
    return (
        tuple(each.id for each in reasons if isinstance(each, Rule)),
        tuple(each.name for each in reasons if isinstance(each, Family)),
    )


class Logic:
    """Switch k + 1 turns on `reasons[k]`. At first all are on."""

    def __init__(self, reasons: Sequence[Reason], clock: Clock) -> None:
        self.reasons = list(reasons)
        self.size = len(reasons)  # in SAT variables
        self.options: dict[str, int] = {}
        self.switches = list(range(1, len(reasons) + 1))
        self._solver = Solver(name="glucose4")
        self.add = self._solver.add_clause
        self._gates = Gates(self._variable, self.add)
        for switch, reason in enumerate(reasons, 1):
            if switch % 256 == 0:
                clock.raise_if_expired()
            if isinstance(reason, Rule):
                self.add([-switch, self.literal(reason.formula)])
            else:
                self._add_family(reason, switch)

    def literal(self, formula: Formula) -> int:
        """Holds exactly when the formula does."""
        return formula.fold(self._option, self._gates.apply)

    def allows(self, literals: Iterable[int], clock: Clock) -> bool:
        """Whether some car has these literals under the reasons now in `switches`."""
        clock.raise_if_expired()
        return is_satisfiable(self._solver, [*self.switches, *literals], clock)

    def truths(self, literals: Iterable[int]) -> list[bool]:
        """Of the car that `allows` has just found."""
        model = self._solver.get_model()
        return [model[abs(literal) - 1] == literal for literal in literals]

    def blamed(self) -> tuple[set[int], list[int]]:
        """The switches and the literals behind the refusal that `allows` has just given."""
        core = self._solver.get_core() or []
        switches = {each for each in core if 0 < each <= len(self.reasons)}
        return switches, [each for each in core if each not in switches]

    def named(self, switches: Iterable[int]) -> list[Reason]:
        return [self.reasons[switch - 1] for switch in sorted(switches)]

    def prove_nearby(self, codes: Collection[str], is_proven: Callable[[], bool]) -> bool:
        """Try a proof on ever more of the reasons, those nearest to these options first.

        Given all at once, the solver may take a long way round, and no step of that can be dropped.
        """
        every, mentions = self.switches, self._mentions
        families = self._families
        if len(every) < len(self.reasons):
            families = families.intersection(every)
        direct = {switch for code in codes for switch in mentions.get(code, ())}
        siblings = (
            code for own in self.named(direct.intersection(families)) for code in options_of(own)
        )
        near = direct.union(*(mentions[code] for code in siblings))
        try:
            for switches in (direct, near, near.union(families), every):
                self.switches = sorted(switches)
                if is_proven():
                    return True
        finally:
            self.switches = every
        return False

    @cached_property
    def _families(self) -> set[int]:
        return {switch for switch, each in enumerate(self.reasons, 1) if isinstance(each, Family)}

    @cached_property
    def _mentions(self) -> dict[str, list[int]]:
        mentions: dict[str, list[int]] = {}
        for switch, reason in enumerate(self.reasons, 1):
            for code in options_of(reason):
                mentions.setdefault(code, []).append(switch)
        return mentions

    def prefer(self, literals: list[int]) -> None:
        self._solver.set_phases(literals)

    def _variable(self) -> int:
        self.size += 1
        return self.size

    def _option(self, code: str) -> int:
        if code not in self.options:
            variable = self.options[code] = self._variable()
            self.add([variable, -variable])  # so that it has a value even if no rule mentions it
        return self.options[code]

    def _add_family(self, family: Family, switch: int) -> None:
        members = [self._option(code) for code in family.options]
        if family.exactly_one:
            self.add([-switch, *members])
        for clause, excludes in at_most_one(members, self._variable):
            self.add([-switch, *clause] if excludes else clause)

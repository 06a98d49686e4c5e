"""The tree of a feature model as rules and families, whichever format it came in."""

from collections import Counter
from dataclasses import dataclass, field, replace
from itertools import combinations
from math import comb

from sheets import LIMITS
from solver.engine import Family, Formula, Rule, RuleSet
from solver.engine.model.formula import Op

from .lines import ModelText, OptionList, require_within
from .recovery import with_families

_LARGEST_CARDINALITY = 20_000  # mentions of features that spell out one [n..m] group


@dataclass
class Group:
    """`least` to `most` of the children go with the parent. `keyword` is the file's word for it."""

    number: int
    keyword: str
    parent: str
    least: int = 0
    most: int | None = None
    children: list[tuple[int, str]] = field(default_factory=list)


def named_group(number: int, keyword: str, parent: str) -> Group:
    """A group that is mandatory, optional, or, or alternative."""
    least = int(keyword in ("or", "alternative"))
    return Group(number, keyword, parent, least, 1 if keyword == "alternative" else None)


class FeatureTree:
    """Letter case tells features apart. Rules are named by their line, as L12 or L12.2."""

    def __init__(self, source: ModelText) -> None:
        self.source = source
        self.options = OptionList(exact=True)
        self.groups: list[Group] = []
        self.descriptions: dict[str, str] = {}
        self._root: list[tuple[int, Formula, str]] = []
        self._constraints: list[tuple[int, Formula, str]] = []
        self._families: dict[str, Family] = {}
        self._faults_before = source.report.total

    def add_feature(self, name: str, number: int, group: Group | None) -> str:
        """The feature's code. Only the root is in no group."""
        if name in self.options:
            self.source.reject(number, "Another feature has this name.", name)
        code = self.options.add(name, self.source, number)
        if group:
            group.children.append((number, code))
        elif self._root:
            self.source.reject(number, "A model has only one root feature.", name)
        else:
            self._root.append((number, Formula.option(code), "The root feature"))
        return code

    def add_group(self, group: Group) -> Group:
        self.groups.append(group)
        require_within(len(self.groups), LIMITS.rules, "rules")
        return group

    def add_constraint(self, formula: Formula, number: int, description: str = "") -> None:
        self._constraints.append((number, formula, description))
        require_within(len(self._constraints), LIMITS.rules, "rules")

    def finish(self) -> RuleSet | None:
        """None if anything in the file was refused."""
        of_groups = [each for group in self.groups for each in self._demands(group)]
        if self.source.report.total > self._faults_before:
            return None
        rules, uses = [], Counter[int]()
        for number, formula, description in (*self._root, *of_groups, *self._constraints):
            uses[number] += 1
            name = f"L{number}.{uses[number]}" if uses[number] > 1 else f"L{number}"
            rules.append(Rule(name, formula, description))
        model = with_families(list(self.options), rules, list(self._families.values()))
        return replace(model, descriptions=self.descriptions) if self.descriptions else model

    def _demands(self, group: Group) -> list[tuple[int, Formula, str]]:
        parent = Formula.option(group.parent)
        children = [Formula.option(code) for _, code in group.children]
        if group.keyword in ("mandatory", "optional"):
            op = Op.IFF if group.keyword == "mandatory" else Op.IMPLIES
            about = f"{group.keyword.capitalize()} feature of {group.parent}"
            return [
                (number, Formula.join(op, [child, parent]), about)
                for (number, _), child in zip(group.children, children, strict=True)
            ]
        size, least = len(children), group.least
        most = size if group.most is None else min(size, group.most)
        if least > most or not children:
            message = "The group has too few features for this."
            self.source.reject(group.number, message, group.keyword)
            return []
        too_few, too_many = (size - least + 1) * (least > 1), (most + 1) * (most != 1)
        if sum(comb(size, each) * each for each in (too_few, too_many)) > _LARGEST_CARDINALITY:
            message = "The group is too large for this cardinality."
            self.source.reject(group.number, message, group.keyword)
            return []
        if most == 1 < size:
            self._add_family(group)
        demands = [
            Formula.join(Op.IFF if least else Op.IMPLIES, [Formula.join(Op.OR, children), parent])
        ]
        for some in combinations(children, too_few) if too_few else ():
            demands.append(Formula.join(Op.IMPLIES, [parent, Formula.join(Op.OR, some)]))
        for some in combinations(children, too_many) if too_many else ():
            demands.append(~Formula.join(Op.AND, some))
        about = f"The {group.keyword} group of {group.parent}"
        return [(group.number, Formula.join(Op.AND, demands), about)]

    def _add_family(self, group: Group) -> None:
        name, number = group.parent[:180], group.number
        while name.casefold() in self._families:
            name, number = f"{group.parent[:180]} {number}", number + 1
        members = tuple(code for _, code in group.children)
        self._families[name.casefold()] = Family(name, members, False)

"""A car line's options, families and rules."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cached_property

from ..errors import InputError, UnknownOptionError
from .formula import Formula
from .validity import ALWAYS, Validity, unresolved


@dataclass(frozen=True)
class Family:
    """Options that exclude each other. A car has exactly one (type E), or at most one (type L)."""

    name: str
    options: tuple[str, ...]
    exactly_one: bool = True


@dataclass(frozen=True)
class Rule:
    """Several rules may share an id, as long as no two of them hold at the same time and place."""

    id: str
    formula: Formula
    description: str = ""
    validity: Validity = ALWAYS


@dataclass(frozen=True)
class RuleSet:
    """What can be built. An option belongs to at most one family."""

    options: tuple[str, ...]
    families: tuple[Family, ...] = ()
    rules: tuple[Rule, ...] = ()
    descriptions: dict[str, str] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        if len(self.index) < len(self.options):
            twice = next(code for at, code in enumerate(self.options) if self.index[code] != at)
            raise InputError(f"Option {twice} is listed twice.")
        owners: dict[str, str] = {}
        for family in self.families:
            self.require(family.options, f"Family {family.name}")
            for code in family.options:
                if code in owners:
                    raise InputError(f"{code} is in families {owners[code]} and {family.name}.")
                owners[code] = family.name
        for rule in self.rules:
            self.require(rule.formula.options, f"Rule {rule.id}")

    @cached_property
    def index(self) -> dict[str, int]:
        return {code: at for at, code in enumerate(self.options)}

    @cached_property
    def plain(self) -> bool:
        """Whether every rule holds on every day and in every market."""
        return not any(rule.validity.limited for rule in self.rules)

    def require_plain(self) -> None:
        """Solving all rules at once would set superseded ones against their successors."""
        if not self.plain:
            rule = next(rule for rule in self.rules if rule.validity.limited)
            raise unresolved(f"Rule {rule.id}", rule.validity, "rules(rules)")

    def require(self, codes: Iterable[str], place: str) -> None:
        for code in codes:
            if code not in self.index:
                nearest = get_close_matches(code, self.options, n=1)
                hint = f" Did you mean {nearest[0]}?" if nearest else ""
                raise UnknownOptionError(f"{place} names the unknown option {code}.{hint}")

    def forcing(self, forced: Mapping[str, bool], market: str | None = None) -> "RuleSet":
        """The rules of a market that has these options always on (True) or always off (False)."""
        if not forced:
            return self
        extra = [
            Rule(
                f"{market or 'Market'}: {code} {'on' if on else 'off'}",
                Formula.option(code) if on else ~Formula.option(code),
            )
            for code, on in sorted(forced.items())
        ]
        return replace(self, rules=(*self.rules, *extra))

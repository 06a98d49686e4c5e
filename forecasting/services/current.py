"""A car line's rules as they stand, with the revisions that a result made from them records."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from solver.engine import InputError, Part, RuleSet

from ..extensions import part_sources
from ..models import CarLine
from .rule_sets import load_rule_set


@dataclass(frozen=True)
class CurrentModel:
    """The revisions are read before any input, so a change in between counts as out of date."""

    car_line: CarLine
    rules_revision: int
    parts_revision: int
    rules: RuleSet

    @property
    def record(self) -> dict[str, Any]:
        """The fields of a `ResultOfParts`."""
        revisions = {"rules_revision": self.rules_revision, "parts_revision": self.parts_revision}
        return {"car_line": self.car_line, **revisions}

    def parts(self) -> list[Part]:
        return [part for source in part_sources for part in source(self.car_line)]

    def require_options_of(self, parts: Iterable[Part]) -> None:
        for part in parts:
            for code in part.conditions:
                self.rules.require(code.formula.options, f"Part {part.name}")


def current_model(car_line: CarLine, *, may_be_empty: bool = False) -> CurrentModel:
    car_line.refresh_from_db(fields=["rules_revision", "parts_revision"])
    revisions = car_line.rules_revision, car_line.parts_revision
    rules = load_rule_set(car_line)
    if not (rules.options or may_be_empty):
        raise InputError(f"{car_line} has no options yet. Upload its model first.")
    return CurrentModel(car_line, *revisions, rules)

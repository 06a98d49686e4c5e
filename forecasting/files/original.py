"""Carries a model through a clause format, which has no place for its formulas and names.

The export holds the model in comments. An import believes them only if they give the very lines
that the file has, so an edit to the clauses is never overruled.
"""

import json
from collections.abc import Callable

from sheets.records import CONTROL_CHARACTER, name_fault
from sheets.report import Place, Report
from solver.engine import RuleSet
from solver.engine.serialization import from_plain, to_plain

_MARK = "takerate-model"
_WIDTH = 160


def original_comments(rules: RuleSet, comment: str) -> list[str]:
    text = json.dumps(to_plain(rules), separators=(",", ":"))
    return [f"{comment} {_MARK} |{text[at : at + _WIDTH]}|" for at in range(0, len(text), _WIDTH)]


def restore_original(
    lines: list[str],
    comment: str,
    write_lines: Callable[[RuleSet], list[str]],
    place: Place,
    report: Report,
) -> RuleSet | None:
    start = f"{comment} {_MARK} |"
    stored = "".join(line[len(start) : -1] for line in lines if line.startswith(start))
    if not stored:
        return None
    try:
        rules = from_plain(RuleSet, json.loads(stored))
        body = [line for line in lines if line and not line.startswith(start)]
        if _is_sound(rules) and body == write_lines(rules):
            return rules
    except (ValueError, TypeError, AttributeError, RecursionError):
        pass
    report.warn(place, "The file was changed after its export, so its rules get new names.")
    return None


def _is_sound(rules: RuleSet) -> bool:
    """Whether its names and texts would pass in a table."""
    kinds = rules.options, [each.name for each in rules.families], [each.id for each in rules.rules]
    texts = [*rules.descriptions.values(), *(rule.description for rule in rules.rules)]
    return (
        bool(rules.options)
        and not any(name_fault(name) for names in kinds for name in names)
        and all(len({name.casefold() for name in names}) == len(names) for names in kinds[1:])
        and not any(map(CONTROL_CHARACTER.search, texts))
    )

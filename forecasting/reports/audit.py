"""A rule audit as JSON and as a spreadsheet."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, NotRequired, TypedDict

from sheets import write_tables
from solver.engine import Audit, Finding, RuleSet, Scope
from solver.engine.model.regions import scope_text
from solver.engine.results import PositionProblem

from .layout import Record, about, columns, record_table
from .positions import PROBLEMS, fitted_text


class When(TypedDict):
    valid_from: str | None
    valid_to: str | None
    markets: Annotated[list[str], "Empty means every market but `except_markets`."]
    except_markets: list[str]


Whens = Annotated[list[When], "When and where it holds. Empty or left out means always."]


class Reasons(TypedDict):
    """A minimal set of rules and families that decides something."""

    rules: list[str]
    families: list[str]
    when: NotRequired[Whens]


class DeadCondition(Reasons):
    part: str
    condition: str


class RuleEdition(TypedDict):
    when: Whens
    rules: int
    configurations: str | None


class PositionFault(TypedDict):
    position: str
    problem: PositionProblem
    parts: Annotated[list[str], "Those that the car gets at the position."]
    variants: Annotated[float, "How many it gets. An alternate counts for its share."]
    example: Annotated[str, "The car, in just the options that the position's lines mention."]
    car: Annotated[list[str], "All the options of a buildable car that shows the problem."]
    when: Whens


class AuditResult(TypedDict):
    configurations: Annotated[
        str | None, "The number of buildable cars, if counted and always the same."
    ]
    never: Annotated[list[str], "`reasons` says if that holds only at some time or place."]
    always: list[str]
    reasons: Annotated[dict[str, Reasons], "For each option in `never` and `always`."]
    dead_conditions: list[DeadCondition]
    contradiction: Annotated[Reasons | None, "Set if no car is buildable."]
    finished: Annotated[bool, "No limit cut it short."]
    editions: Annotated[
        list[RuleEdition], "Each distinct set of valid rules, if there are several."
    ]
    position_count: Annotated[int, "How many positions were examined."]
    positions: list[PositionFault]


def audit_json(audit: Audit) -> AuditResult:
    return {
        "configurations": audit.configurations,
        "never": [finding.subject for finding in audit.never],
        "always": [finding.subject for finding in audit.always],
        "reasons": {each.subject: _reasons(each) for each in (*audit.never, *audit.always)},
        "dead_conditions": [
            {"part": each.subject, "condition": each.condition, **_reasons(each)}
            for each in audit.dead_conditions
        ],
        "contradiction": _reasons(audit.contradiction) if audit.contradiction else None,
        "finished": audit.finished,
        "editions": [
            {"when": _when(each.when), "rules": each.rules, "configurations": each.configurations}
            for each in audit.editions
        ],
        "position_count": audit.position_count,
        "positions": [
            {
                "position": each.position,
                "problem": each.problem,
                "parts": list(each.parts),
                "variants": each.variants,
                "example": each.example,
                "car": list(each.car),
                "when": _when(each.when),
            }
            for each in audit.positions
        ],
    }


def audit_file(
    rules: RuleSet, audit: Audit, extension: str, inputs: Mapping[str, str] | None = None
) -> bytes:
    layout = columns(("text", "finding subject description condition rules families when gets car"))
    table = record_table("Findings", layout, _findings(rules, audit))
    notes = about("rule audit", inputs or {})
    notes["Buildable cars"] = audit.configurations or "unknown: the rules do not compile"
    if audit.editions and not audit.configurations:
        notes["Buildable cars"] = "by date and market, as below"
    for each in audit.editions:
        notes[f"Buildable cars {scope_text(each.when)}"] = each.configurations or "not counted"
    notes["Complete"] = "yes" if audit.finished else "no: a limit was hit first"
    return write_tables([table], extension, notes)


def _when(scopes: Sequence[Scope]) -> list[When]:
    return [
        {
            "valid_from": str(each.valid_from) if each.valid_from else None,
            "valid_to": str(each.valid_to) if each.valid_to else None,
            "markets": list(each.markets),
            "except_markets": list(each.except_markets),
        }
        for each in scopes
    ]


def _reasons(finding: Finding) -> Reasons:
    reasons: Reasons = {"rules": list(finding.rules), "families": list(finding.families)}
    if finding.when:
        reasons["when"] = _when(finding.when)
    return reasons


def _findings(rules: RuleSet, audit: Audit) -> Iterator[Record]:
    def record(kind: str, finding: Finding) -> dict[str, object]:
        return vars(finding) | {"finding": kind, "when": scope_text(finding.when)}

    if audit.contradiction:
        yield record("no car is buildable", audit.contradiction)
    for kind, findings in (("never built", audit.never), ("always on", audit.always)):
        for each in findings:
            yield record(kind, each) | {"description": rules.descriptions.get(each.subject)}
    for each in audit.dead_conditions:
        yield record("condition never holds", each)
    for fault in audit.positions:
        yield {
            "finding": f"position {PROBLEMS[fault.problem]}",
            "subject": fault.position,
            "condition": fault.example,
            "when": scope_text(fault.when),
            "gets": fitted_text(fault),
            "car": fault.car,
        }

"""A rule audit as JSON and as a spreadsheet."""

from collections.abc import Iterator, Mapping
from typing import Annotated, TypedDict

from sheets import write_tables
from solver.engine import Audit, Finding, RuleSet

from .layout import Record, about, columns, record_table


class Reasons(TypedDict):
    """A minimal set of rules and families that decides something."""

    rules: list[str]
    families: list[str]


class DeadCondition(Reasons):
    part: str
    condition: str


class AuditResult(TypedDict):
    configurations: Annotated[str | None, "The number of buildable cars, if the rules compile."]
    never: list[str]
    always: list[str]
    reasons: Annotated[dict[str, Reasons], "For each option in `never` and `always`."]
    dead_conditions: list[DeadCondition]
    contradiction: Annotated[Reasons | None, "Set if no car is buildable."]
    finished: Annotated[bool, "No limit cut it short."]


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
    }


def audit_file(
    rules: RuleSet, audit: Audit, extension: str, inputs: Mapping[str, str] | None = None
) -> bytes:
    layout = columns(("text", "finding subject description condition rules families"))
    table = record_table("Findings", layout, _findings(rules, audit))
    notes = about("rule audit", inputs or {})
    notes["Buildable cars"] = audit.configurations or "unknown: the rules do not compile"
    notes["Complete"] = "yes" if audit.finished else "no: a limit was hit first"
    return write_tables([table], extension, notes)


def _reasons(finding: Finding) -> Reasons:
    return {"rules": list(finding.rules), "families": list(finding.families)}


def _findings(rules: RuleSet, audit: Audit) -> Iterator[Record]:
    if audit.contradiction:
        yield {"finding": "no car is buildable", **_reasons(audit.contradiction)}
    for kind, findings in (("never built", audit.never), ("always on", audit.always)):
        for each in findings:
            yield {"finding": kind, "description": rules.descriptions.get(each.subject)} | vars(
                each
            )
    for each in audit.dead_conditions:
        yield {"finding": "condition never holds"} | vars(each)

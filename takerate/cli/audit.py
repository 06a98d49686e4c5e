"""takerate audit"""

import sys
from argparse import Namespace
from collections.abc import Iterator

from forecasting.reports import audit_file, audit_json
from forecasting.reports.positions import PROBLEMS, fitted_text
from sheets.report import listed
from solver import jobs
from solver.engine.model.regions import scope_text
from solver.engine.model.rules import RuleSet
from solver.engine.results import Audit, Finding

from . import status
from .command import Inputs, command
from .console import Console


@command
def run(given: Namespace, console: Console) -> int:
    inputs = Inputs(given, console)
    with console.solving() as should_stop:
        console.progress("Auditing the rules")
        audit = jobs.audit(inputs.rules, inputs.parts, inputs.settings, should_stop)
    console.report(
        audit_json(audit),
        _lines(inputs.rules, audit, console),
        lambda extension: audit_file(inputs.rules, audit, extension, inputs.names),
    )
    return status.DONE if audit.finished else status.LIMIT_REACHED


def _lines(rules: RuleSet, audit: Audit, console: Console) -> Iterator[str]:
    yield (
        f"{len(rules.options):,} options, {len(rules.families):,} families, "
        f"{len(rules.rules):,} rules"
    )
    if audit.contradiction:
        reasons = _reasons(audit.contradiction, console)
        verdict = f"No car is buildable {scope_text(audit.contradiction.when)}".strip()
        yield f"{verdict}. These contradict each other: {reasons}."
        if not audit.contradiction.when:
            return
    uncounted = "not counted, as the rules were not compiled"
    if audit.editions:
        yield f"Buildable cars, for each of {len(audit.editions):,} sets of valid rules"
        rows = [
            [scope_text(each.when), f"{each.rules:,}", each.configurations or uncounted]
            for each in audit.editions
        ]
        yield from console.table(["when", ">rules", ">cars"], rows)
    else:
        yield f"Buildable cars: {audit.configurations or uncounted}"
    if not audit.finished:
        yield "A limit was hit first, so the lists below may be incomplete."
    for title, findings in (
        ("Options that can never be built", audit.never),
        ("Options that are always on", audit.always),
        ("Condition codes that can never hold", audit.dead_conditions),
    ):
        if findings or title.startswith("Options"):
            yield f"\n{title}: {len(findings):,}"
        rows = [
            [each.subject, each.condition, scope_text(each.when), _reasons(each, console)]
            for each in findings
        ]
        yield from console.table(["", "condition", "when", "because of"], rows)
    if audit.position_count:
        yield f"\nFindings at {audit.position_count:,} positions: {len(audit.positions):,}"
        rows = [
            [
                each.position,
                PROBLEMS[each.problem],
                scope_text(each.when),
                each.example or "any options",
                fitted_text(each),
            ]
            for each in audit.positions
        ]
        yield from console.table(["position", "", "when", "a car with", "gets"], rows)


def _reasons(finding: Finding, console: Console) -> str:
    most = sys.maxsize if console.prints_all else 8
    kinds = (("rule", "rules", finding.rules), ("family", "families", finding.families))
    return "; ".join(
        f"{one if len(names) == 1 else many} {listed(names, most)}"
        for one, many, names in kinds
        if names
    )

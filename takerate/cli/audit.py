"""takerate audit"""

import sys
from argparse import Namespace
from collections.abc import Iterator

from forecasting.reports import audit_file, audit_json
from sheets.report import listed
from solver import jobs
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
        yield f"No car is buildable. These contradict each other: {reasons}."
        return
    yield f"Buildable cars: {audit.configurations or 'not counted, as the rules were not compiled'}"
    if not audit.finished:
        yield "A limit was hit first, so the lists below may be incomplete."
    for title, findings in (
        ("Options that can never be built", audit.never),
        ("Options that are always on", audit.always),
        ("Condition codes that can never hold", audit.dead_conditions),
    ):
        if findings or title.startswith("Options"):
            yield f"\n{title}: {len(findings):,}"
        rows = [[each.subject, each.condition, _reasons(each, console)] for each in findings]
        yield from console.table(["", "condition", "because of"], rows)


def _reasons(finding: Finding, console: Console) -> str:
    most = sys.maxsize if console.prints_all else 8
    kinds = (("rule", "rules", finding.rules), ("family", "families", finding.families))
    return "; ".join(
        f"{one if len(names) == 1 else many} {listed(names, most)}"
        for one, many, names in kinds
        if names
    )

"""DIMACS CNF, with `c N name` lines that name the options."""

import re

from sheets import LIMITS
from sheets.problems import UnreadableError
from solver.engine import Formula, Rule, RuleSet
from solver.engine.model.formula import Op, Token

from .clauses import Clause, Cnf
from .dimacs_names import read_names
from .lines import ModelText, require_within
from .original import original_comments, restore_original
from .recovery import with_families

_HEADER = re.compile(r"p\s+cnf\s+(\d{1,12})\s+(\d{1,12})", re.IGNORECASE)
_LITERAL = re.compile(r"[+-]?\d{1,12}")


def write_dimacs(rules: RuleSet) -> str:
    return "\n".join([*original_comments(rules, "c"), *_lines(rules), ""])


def _lines(rules: RuleSet) -> list[str]:
    encoding = Cnf(rules)
    return [
        *(f"c {number} {name}" for number, name in enumerate(encoding.names, 1)),
        f"p cnf {len(encoding.names)} {len(encoding.clauses)}",
        *(" ".join(map(str, (*clause, 0))) for clause in encoding.clauses),
    ]


def read_dimacs(source: ModelText) -> RuleSet | None:
    lines, before = source.lines, source.report.total
    if original := restore_original(lines, "c", _lines, source.place, source.report):
        return original
    header = next(filter(None, map(_HEADER.fullmatch, lines)), None)
    if header is None:
        raise UnreadableError("A DIMACS file needs a line such as 'p cnf 3 2'.")
    variables, announced = int(header[1]), int(header[2])
    require_within(variables, LIMITS.options, "options")
    require_within(announced, LIMITS.rules, "rules")
    options = read_names(source, lines, variables)
    body = _Body(source, lines, variables)
    if source.report.total == before:
        body.compare(announced, lines.index(header[0]) + 1)
    if source.report.total > before:
        return None
    clauses = body.clauses
    rules = [Rule(f"C{at}", _formula(each, options)) for at, each in enumerate(clauses, 1)]
    return with_families(options, rules, clauses=[[each] for each in clauses])


class _Body:
    """The clauses of a file."""

    def __init__(self, source: ModelText, lines: list[str], variables: int) -> None:
        self.source = source
        self.clauses: list[Clause] = []
        self.unended = 0  # the line of a last clause without its 0
        self.spanning = 0  # the first line whose clause goes on in another
        literals: dict[int, None] = {}
        headers = last = 0
        for number, line in enumerate(lines, 1):
            if line.startswith("%"):
                break
            if not line or line[0] in "cC":
                continue
            if line[0] in "pP" and _HEADER.fullmatch(line) and (headers := headers + 1) < 2:
                continue
            if literals and not self.spanning:
                self.spanning = last
            last = number
            for word in line.split():
                if not _LITERAL.fullmatch(word) or abs(literal := int(word)) > variables:
                    message = f"Expected a number from -{variables} to {variables}."
                    source.reject(number, message, word)
                elif literal:
                    literals[literal] = None
                else:
                    self.clauses.append(tuple(literals))
                    literals = {}
                    require_within(len(self.clauses), LIMITS.rules, "rules")
        if literals:
            self.clauses.append(tuple(literals))
            self.unended = last

    def compare(self, announced: int, header: int) -> None:
        """A wrong count alone is a slip. With a missing 0 as well, the file is likely broken."""
        source = self.source
        if len(self.clauses) == announced + 1 and not self.clauses[-1]:
            self.clauses.pop()  # some programs end the file with a 0
        found = len(self.clauses)
        counts = f"The file has {found:,} clauses, and line {header} announces {announced:,}."
        if found < announced and (row := self.spanning or self.unended):
            source.reject(row, f"This line does not end in 0. {counts} Is it complete?")
            return
        if found != announced:
            advice = "Check that it is complete." if found < announced else "All are read."
            source.report.warn(source.place, f"{counts} {advice}")
        if self.unended:
            text = (
                f"The last clause, in line {self.unended}, does not end in 0. It is read as it is."
            )
            source.report.warn(source.place, text)


def _formula(clause: Clause, options: list[str]) -> Formula:
    """The clause as an analyst would say it: A & B => C | D, or A => !B."""
    given = [options[-literal - 1] for literal in clause if literal < 0]
    needed = [options[literal - 1] for literal in clause if literal > 0]
    excluded = given.pop() if given and not needed else None
    program: list[Token] = [*given, (Op.AND, len(given))] if len(given) > 1 else [*given]
    if excluded:
        program += [excluded, (Op.NOT, 1)]
    else:
        program += needed if len(needed) == 1 else [*needed, (Op.OR, len(needed))]
    return Formula([*program, (Op.IMPLIES, 2)] if given else program)

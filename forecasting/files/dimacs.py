"""DIMACS CNF, with `c N name` lines that name the options."""

import re

from sheets import LIMITS
from sheets.problems import UnreadableError
from solver.engine import Formula, Rule, RuleSet
from solver.engine.model.formula import Op, Token

from .clauses import Clause, Cnf
from .lines import ModelText, OptionList, require_within
from .original import original_comments, restore_original
from .recovery import with_families

_HEADER = re.compile(r"p\s+cnf\s+(\d{1,12})\s+(\d{1,12})", re.IGNORECASE)
_NAME = re.compile(r"[cC]\s+(\d{1,12})\$?\s+(.+)")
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
    options = _options(source, lines, variables)
    clauses = _clauses(source, lines, variables)
    if source.report.total == before and len(clauses) != announced:
        message = f"The file has {len(clauses):,} clauses, not {announced:,}. Is it complete?"
        source.reject(lines.index(header[0]) + 1, message, header[0])
    if source.report.total > before:
        return None
    rules = [Rule(f"C{at}", _formula(each, options)) for at, each in enumerate(clauses, 1)]
    return with_families(options, rules, clauses=[[each] for each in clauses])


def _options(source: ModelText, lines: list[str], variables: int) -> list[str]:
    names: dict[int, tuple[int | None, str]] = {}
    for number, line in enumerate(lines, 1):
        if (match := _NAME.fullmatch(line)) and 0 < int(match[1]) <= variables:
            first, name = names.setdefault(int(match[1]), (number, match[2]))
            if name != match[2]:
                source.reject(number, f"Line {first} already names this variable {name}.", line)
    if unnamed := variables - len(names):
        text = f"{unnamed:,} variables have no 'c N name' line, so their number is their code."
        source.report.warn(source.place, text)
    options = OptionList()
    for variable in range(1, variables + 1):
        row, name = names.get(variable, (None, str(variable)))
        if " ".join(name.split()) in options:
            source.reject(row, "Two variables have this name, apart from letter case.", name)
        options.add(name, source, row)
    return list(options)


def _clauses(source: ModelText, lines: list[str], variables: int) -> list[Clause]:
    clauses: list[Clause] = []
    literals: dict[int, None] = {}
    headers = 0
    for number, line in enumerate(lines, 1):
        if line.startswith("%"):
            break
        if (
            not line
            or line[0] in "cC"
            or (_HEADER.fullmatch(line) and (headers := headers + 1) < 2)
        ):
            continue
        for word in line.split():
            if not _LITERAL.fullmatch(word) or abs(literal := int(word)) > variables:
                source.reject(number, f"Expected a number from -{variables} to {variables}.", word)
            elif literal:
                literals[literal] = None
            else:
                clauses.append(tuple(literals))
                literals = {}
                require_within(len(clauses), LIMITS.rules, "rules")
    if literals:
        source.reject(len(lines), "The last clause does not end in 0. Is the file complete?")
    return clauses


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

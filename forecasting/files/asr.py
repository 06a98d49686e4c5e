"""The ASR format: `A => B | !C` or `A <= B & !C`, one rule to a line."""

from sheets import LIMITS
from solver.engine import FormulaSyntaxError, Rule, RuleSet, parse_formula
from solver.engine.model.formula import Op, quote_code

from .clauses import Clause, Cnf
from .lines import ModelText, OptionList, case_twins, require_within
from .original import original_comments, restore_original
from .recovery import with_families

_ARROWS = ((Op.IMPLIES, 2), (Op.IMPLIED_BY, 2), (Op.IFF, 2))
_EXACT = "# Letter case tells options apart."


def write_asr(rules: RuleSet) -> str:
    return "\n".join([*_lines(rules), *original_comments(rules, "#"), ""])


def _lines(rules: RuleSet) -> list[str]:
    encoding = Cnf(rules)
    names = [quote_code(name) for name in encoding.names]

    def spell(literal: int) -> str:
        return "!" * (literal < 0) + names[abs(literal) - 1]

    def line(clause: Clause) -> str:
        head = next((literal for literal in clause if literal < 0), clause[0])
        rest = [literal for literal in clause if literal != head] or [head]
        if head < 0:
            return f"{spell(-head)} => {' | '.join(map(spell, rest))}"
        return f"{spell(head)} <= {' & '.join(spell(-literal) for literal in rest)}"

    clauses = [
        each for clause in encoding.clauses for each in ([clause] if clause else [(1,), (-1,)])
    ]
    # An option exists only by being mentioned, so a free one gets a rule that always holds.
    mentioned = {abs(literal) for clause in clauses for literal in clause}
    clauses += [(-number, number) for number in range(1, len(names) + 1) if number not in mentioned]
    return [_EXACT] * bool(case_twins(rules.options)) + [line(clause) for clause in clauses]


def read_asr(source: ModelText) -> RuleSet | None:
    lines = source.lines
    if original := restore_original(lines, "#", _lines, source.place, source.report):
        return original
    options = OptionList(exact=_EXACT in lines)
    rules: list[Rule] = []
    for number, line in source.statements():
        if not rules and line.endswith(":"):  # a title
            continue
        try:
            formula = parse_formula(line, source.report.options.notation)
        except FormulaSyntaxError as error:
            source.reject(number, str(error), line)
            continue
        if formula.program[-1] not in _ARROWS:
            source.reject(number, "An ASR rule reads like A => B | !C, or A <= B & !C.", line)
        codes = {code: options.add(code, source, number) for code in formula.options}
        rules.append(Rule(f"L{number}", formula.renamed(codes.__getitem__)))
        require_within(len(rules), LIMITS.rules, "rules")
    return with_families(list(options), rules)

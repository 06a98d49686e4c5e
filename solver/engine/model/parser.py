"""Text to `Formula`, by the shunting-yard method: linear time and no recursion."""

import re
from dataclasses import dataclass

from ..errors import FormulaSyntaxError
from .formula import STRENGTH, Formula, Op, Token

_EXCLUDES = "excludes"
_SPELLINGS = {
    Op.NOT: "! ~ ¬ not",
    Op.AND: "& && ∧ and",
    Op.OR: "| || ∨ or",
    Op.IMPLIES: "=> ==> -> --> → ⇒ ⟹ ⟶ implies requires excludes",
    Op.IMPLIED_BY: "<= <== <- <-- ← ⇐ ⟸ ⟵",
    Op.IFF: "<=> <==> <-> <--> ↔ ⇔ ⟺ ⟷ ≡ iff",
}
_STANDARD = {spelling: op for op, each in _SPELLINGS.items() for spelling in each.split()}
_CODE_SIGNS = {"+": Op.AND, "/": Op.OR, "-": Op.NOT, "−": Op.NOT, "–": Op.NOT}
_CONSTANTS: dict[str, Token] = {"true": (Op.AND, 0), "false": (Op.OR, 0)}


def _lexeme(word: str) -> re.Pattern[str]:
    quoted = r'"((?:[^"]++|"")++)"|[“„]([^“”]++)[”“]'
    return re.compile(rf"({word})|{quoted}|(<(?:==?|--?)>?|(?:==?|--?)>|&&|\|\||\S)")


# In the standard notation a hyphen inside a word belongs to the code, as in 3-4.
_NOTATIONS = {
    "standard": (_lexeme(r"\w(?:[\w.]++|-(?=\w))*+"), _STANDARD),
    "code": (_lexeme(r"\w[\w.]*+"), _STANDARD | _CODE_SIGNS),
    "vw": (_lexeme(r"\w[\w.]*+"), _STANDARD | _CODE_SIGNS),
}
_TIGHT_OR = (STRENGTH[Op.AND] + STRENGTH[Op.NOT]) / 2


@dataclass(slots=True)
class _Pending:
    op: Op | None  # None is an open parenthesis
    position: int
    operands: int = 1
    spelling: str = ""
    strength: float = 0


def parse_formula(text: str, notation: str = "standard") -> Formula:
    """Read `!`, `&`, `|`, `=>` (and `<=`), `<=>`, from tightest to loosest.

    Each also has words and logic signs. The `code` notation adds `-` (not), `+` (and), `/` (or)
    and a closing `;`. In the `vw` notation, `/` binds tighter than `+`, a formula may start with
    `+`, and `A-B` is A without B. What people read in two ways, such as `A => B => C`, needs
    parentheses.
    """
    lexeme, operators = _NOTATIONS[notation]
    end = len(text.rstrip())
    if notation != "standard" and text.endswith(";", 0, end):
        end -= 1
        if not text[:end].strip():
            return Formula([_CONSTANTS["true"]])
    builder = _Builder(text)
    wants_operand, vw, previous = True, notation == "vw", "("
    for match in lexeme.finditer(text, 0, end):
        word, quoted, curly, sign = match.groups()
        spelling = word.lower() if word else sign
        op = operators.get(spelling)
        position = match.start()
        if sign and op is None and sign not in "()":
            raise FormulaSyntaxError(_unexpected(sign, notation), text, position)
        leading_plus, previous = sign == "+" and previous == "(", sign
        if leading_plus and vw:
            continue
        if leading_plus:
            cause = "Expected an option code (a leading + belongs to the vw notation)"
            raise FormulaSyntaxError(cause, text, position)
        if vw and not wants_operand and _CODE_SIGNS.get(sign) is Op.NOT:
            builder.connect(_Pending(Op.AND, position, 2, "+", STRENGTH[Op.AND]))
            wants_operand = True
        if wants_operand != (op is Op.NOT or (op is None and sign != ")")):
            expected = "an option code" if wants_operand else "an operator"
            raise FormulaSyntaxError(f"Expected {expected}", text, position)
        if op is Op.NOT or sign == "(":
            builder.pending.append(_Pending(op, position, 1, spelling, STRENGTH[op] if op else 0))
        elif op:
            strength = _TIGHT_OR if vw and sign == "/" else STRENGTH[op]
            builder.connect(_Pending(op, position, 2, spelling, strength))
            wants_operand = True
        elif sign:
            builder.close_parenthesis(position)
        else:
            code = _CONSTANTS.get(spelling, word) if word else curly or quoted.replace('""', '"')
            builder.program.append(code)
            wants_operand = False
    if wants_operand:
        raise FormulaSyntaxError("Expected an option code", text, end)
    return builder.finish()


def _unexpected(sign: str, notation: str) -> str:
    if sign in '"“„':
        return "This quote is empty or never closed"
    if notation == "standard" and sign in "+/-;":
        advice = "choose the code-rule notation or the vw notation, or put the code in quotes"
        return f"Unexpected {sign!r} ({advice})"
    return f"Unexpected {sign!r}"


class _Builder:
    """The postfix program so far, and the operators that still wait for an operand."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.program: list[Token] = []
        self.pending: list[_Pending] = []

    def connect(self, new: _Pending) -> None:
        if new.strength == _TIGHT_OR and self._negates_first_of_a_list():
            cause = "-A/B can be read in two ways: write -(A/B) or (-A)/B"
            raise FormulaSyntaxError(cause, self.text, new.position)
        self._close(new.strength)
        last = self.pending[-1] if self.pending else None
        if last is None or last.strength < new.strength:
            self.pending.append(new)
        elif new.op in (Op.AND, Op.OR):
            last.operands += 1
        else:
            cause = "A chain of arrows can be read in two ways: add parentheses"
            raise FormulaSyntaxError(cause, self.text, new.position)

    def close_parenthesis(self, position: int) -> None:
        self._close(0)
        if not self.pending:
            raise FormulaSyntaxError("This parenthesis was never opened", self.text, position)
        self.pending.pop()

    def finish(self) -> Formula:
        self._close(0)
        if self.pending:
            position = self.pending[-1].position
            raise FormulaSyntaxError("This parenthesis is never closed", self.text, position)
        return Formula(self.program)

    def _negates_first_of_a_list(self) -> bool:
        last = self.pending[-2:]
        negated = bool(last) and _CODE_SIGNS.get(last[-1].spelling) is Op.NOT
        return negated and last[0].strength != _TIGHT_OR

    def _close(self, stronger_than: float) -> None:
        pending = self.pending
        while pending and (op := pending[-1].op) and pending[-1].strength > stronger_than:
            closed = pending.pop()
            if (
                op is Op.AND
                and pending
                and pending[-1].spelling == _EXCLUDES
                and stronger_than < STRENGTH[Op.OR]
            ):
                cause = "Write 'or' to exclude each, or parentheses to exclude the combination"
                raise FormulaSyntaxError(cause, self.text, closed.position)
            if closed.spelling == _EXCLUDES:
                self.program.append((Op.NOT, 1))
            self.program.append((op, closed.operands))

"""Text to `Formula`, by the shunting-yard method: linear time and no recursion."""

import re
from dataclasses import dataclass

from .errors import FormulaSyntaxError
from .formula import Formula, Op, Token

_LEXEME = re.compile(r'\s*(?:(<=>|=>|<=|[!&|()])|"((?:[^"]|"")+)"|(\w[\w.]*)|(\S))')
_STRENGTH = {Op.IFF: 1, Op.IMPLIES: 2, Op.IMPLIED_BY: 2, Op.OR: 3, Op.AND: 4, Op.NOT: 5}
_CONSTANTS: dict[str, Token] = {"true": (Op.AND, 0), "false": (Op.OR, 0)}


@dataclass(slots=True)
class _Pending:
    op: Op | None  # None is an open parenthesis
    operands: int
    position: int


def parse_formula(text: str) -> Formula:
    """Read `!`, `&`, `|`, `=>` (and `<=`), `<=>`, from tightest to loosest."""
    program: list[Token] = []
    pending: list[_Pending] = []

    def close(weaker_than: int) -> None:
        while pending and (op := pending[-1].op) and _STRENGTH[op] > weaker_than:
            program.append((op, pending.pop().operands))

    wants_operand = True
    for match in _LEXEME.finditer(text.rstrip()):
        symbol, quoted, word, stray = match.groups()
        position = match.end() - len(match.group().lstrip())
        if stray:
            raise FormulaSyntaxError(f"Unexpected {stray!r}", text, position)
        if wants_operand != (symbol in (None, "!", "(")):
            expected = "an option code" if wants_operand else "an operator"
            raise FormulaSyntaxError(f"Expected {expected}", text, position)
        if symbol is None:
            program.append(
                quoted.replace('""', '"') if quoted else _CONSTANTS.get(word.lower(), word)
            )
            wants_operand = False
        elif symbol in "!(":
            pending.append(_Pending(Op.NOT if symbol == "!" else None, 1, position))
        elif symbol == ")":
            close(0)
            if not pending:
                raise FormulaSyntaxError("This parenthesis was never opened", text, position)
            pending.pop()
        else:
            op = Op(symbol)
            close(_STRENGTH[op])
            if op in (Op.AND, Op.OR) and pending and pending[-1].op is op:
                pending[-1].operands += 1
            else:
                pending.append(_Pending(op, 2, position))
            wants_operand = True
    if wants_operand:
        raise FormulaSyntaxError("Expected an option code", text, len(text))
    close(0)
    if pending:
        raise FormulaSyntaxError("This parenthesis is never closed", text, pending[-1].position)
    return Formula(program)

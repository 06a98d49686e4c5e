"""Boolean formulas over option codes.

A formula is a flat postfix program rather than a tree, so that hashing, comparing and walking it
need no recursion, however deeply it is nested.
"""

from collections.abc import Callable, Collection, Iterable
from enum import StrEnum
from functools import cached_property, reduce
from operator import and_, or_
from typing import Any, TypeVar

T = TypeVar("T")


class Op(StrEnum):
    NOT = "!"
    AND = "&"
    OR = "|"
    IMPLIES = "=>"
    IMPLIED_BY = "<="
    IFF = "<=>"


# An option code, or an operator and its operand count. An empty AND is true, an empty OR false.
Token = str | tuple[Op, int]

STRENGTH = {Op.IFF: 1, Op.IMPLIES: 2, Op.IMPLIED_BY: 2, Op.OR: 3, Op.AND: 4, Op.NOT: 5}
_ATOM = 6
# Words that the parser reads as operators or constants, so a code spelled like one is quoted.
KEYWORDS = frozenset(
    {"and", "or", "not", "implies", "iff", "requires", "excludes", "true", "false"}
)


class Formula:
    """Immutable and hashable. Combine with `~`, `&`, `|`; `str()` parses back to an equal one."""

    def __init__(self, program: Iterable[Token]) -> None:
        self.program = tuple(program)

    @classmethod
    def option(cls, code: str) -> "Formula":
        return cls((code,))

    @classmethod
    def join(cls, op: Op, operands: Collection["Formula"]) -> "Formula":
        if len(operands) == 1 and op is not Op.NOT:
            return next(iter(operands))
        return cls([*(token for each in operands for token in each.program), (op, len(operands))])

    def __invert__(self) -> "Formula":
        return Formula.join(Op.NOT, [self])

    def __and__(self, other: "Formula") -> "Formula":
        return Formula.join(Op.AND, [self, other])

    def __or__(self, other: "Formula") -> "Formula":
        return Formula.join(Op.OR, [self, other])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Formula) and self.program == other.program

    def __hash__(self) -> int:
        return hash(self.program)

    def __repr__(self) -> str:
        return f"Formula({str(self)!r})"

    @property
    def code(self) -> str | None:
        """The option code, if the formula is nothing more."""
        first = self.program[0]
        return first if len(self.program) == 1 and isinstance(first, str) else None

    @cached_property
    def options(self) -> tuple[str, ...]:
        """The codes it mentions, in order of first mention."""
        return tuple(dict.fromkeys(token for token in self.program if isinstance(token, str)))

    def renamed(self, rename: Callable[[str], str]) -> "Formula":
        return Formula(rename(each) if isinstance(each, str) else each for each in self.program)

    def fold(self, leaf: Callable[[str], T], node: Callable[[Op, list[T]], T]) -> T:
        """Compute a value bottom-up."""
        stack: list[T] = []
        for token in self.program:
            if isinstance(token, str):
                stack.append(leaf(token))
            else:
                start = len(stack) - token[1]
                stack[start:] = [node(token[0], stack[start:])]
        return stack[0]

    def holds(self, car: Collection[str]) -> bool:
        """Whether it is true of the car that has exactly these options."""
        return bool(self.truth(lambda code: int(code in car), 1))

    def truth(self, bits_of: Callable[[str], int], every_car: int) -> int:
        """Evaluate on many cars at once: bit k of each integer belongs to car k."""

        def apply(op: Op, values: list[int]) -> int:
            match op:
                case Op.OR:
                    return reduce(or_, values, 0)
                case Op.AND:
                    return reduce(and_, values, every_car)
                case Op.NOT:
                    return every_car ^ values[0]
                case Op.IMPLIES:
                    return every_car ^ values[0] | values[1]
                case Op.IMPLIED_BY:
                    return every_car ^ values[1] | values[0]
                case Op.IFF:
                    return every_car ^ values[0] ^ values[1]

        return self.fold(bits_of, apply)

    def __str__(self) -> str:
        return self._text

    @cached_property
    def _text(self) -> str:
        # Pieces nest as lists and are joined once, which keeps deep formulas linear.
        def lay_out(op: Op, operands: list[tuple[int, Any]]) -> tuple[int, Any]:
            if not operands:
                return _ATOM, "true" if op is Op.AND else "false"
            strength = STRENGTH[op]
            if op is Op.NOT:
                inner, piece = operands[0]
                return strength, ["!", piece] if inner >= strength else ["!(", piece, ")"]
            pieces: list[Any] = []
            for inner, piece in operands:
                pieces += [piece if inner > strength else ["(", piece, ")"], f" {op} "]
            return strength, pieces[:-1]

        words: list[str] = []
        pending = [self.fold(lambda code: (_ATOM, quote_code(code)), lay_out)[1]]
        while pending:
            piece = pending.pop()
            if isinstance(piece, str):
                words.append(piece)
            else:
                pending.extend(reversed(piece))
        return "".join(words)


def quote_code(code: str) -> str:
    """The code as a formula spells it: in double quotes unless it is a plain word."""
    if code.replace("_", "a").isalnum() and code.lower() not in KEYWORDS:
        return code
    return '"' + code.replace('"', '""') + '"'


TRUE = Formula([(Op.AND, 0)])
FALSE = Formula([(Op.OR, 0)])

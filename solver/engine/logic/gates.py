"""Tseitin's encoding: a literal for a formula, defined both ways by a few clauses a gate."""

from collections.abc import Callable

from ..model.formula import Op


class Gates:
    """Every gate is an OR. With `share`, equal gates have one variable between them."""

    def __init__(
        self,
        new_variable: Callable[[], int],
        add_clause: Callable[[list[int]], object],
        *,
        share: bool = True,
    ) -> None:
        self._new_variable, self._add_clause, self._share = new_variable, add_clause, share
        self._outputs: dict[frozenset[int], int] = {}

    def apply(self, op: Op, inputs: list[int]) -> int:
        """A literal that is true exactly when the operator is."""
        match op:
            case Op.NOT:
                return -inputs[0]
            case Op.OR:
                return self._any(inputs)
            case Op.AND:
                return -self._any([-each for each in inputs])
            case Op.IMPLIES:
                return self._any([-inputs[0], inputs[1]])
            case Op.IMPLIED_BY:
                return self._any([inputs[0], -inputs[1]])
            case Op.IFF:
                arrows = [self.apply(arrow, inputs) for arrow in (Op.IMPLIES, Op.IMPLIED_BY)]
                return self.apply(Op.AND, arrows)

    def _any(self, inputs: list[int]) -> int:
        key = frozenset(inputs)
        if not self._share or key not in self._outputs:
            output = self._outputs[key] = self._new_variable()
            self._add_clause([-output, *inputs])
            for each in inputs:
                self._add_clause([-each, output])
        return self._outputs[key]

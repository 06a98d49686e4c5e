"""The cars, split into cases in each of which a part's need is constant."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse

from ..errors import NoBuildableCarError
from ..logic.encoding import Floats
from ..logic.inequalities import Inequalities, formulation
from ..logic.presolve import Literals, Presolved
from ..logic.propagation import TRUE, consequences
from ..numerics.bitsets import Bits, unpacked
from ..settings import Clock
from .terms import Conjunctions

_MOST_CASES = 16  # for one bundle of conjunctions


@dataclass(frozen=True)
class Disjunct:
    """The cars that have all the `known` literals and satisfy the `clauses`."""

    known: Bits
    clauses: tuple[Literals, ...]
    need: float
    # Inequalities for just these cars, in place of those for all cars.
    inequalities: scipy.sparse.csr_array | None = None

    def assuming(self, rules: Presolved, literals: Sequence[int]) -> "Disjunct | None":
        """None if propagation shows that there is no such car."""
        known, clauses = self.known.copy(), self.clauses
        while True:
            if not consequences(rules.network, known, np.array(literals, np.int64)):
                return None
            holds = unpacked(known, rules.literal_count)
            left = [
                tuple(each for each in clause if not holds[each ^ 1])
                for clause in clauses
                if not holds[list(clause)].any()
            ]
            if () in left:
                return None
            literals = [clause[0] for clause in left if len(clause) == 1]
            clauses = tuple(clause for clause in left if len(clause) > 1)
            if not literals:
                return replace(self, known=known, clauses=clauses)

    def presolved(self, rules: Presolved, rates: Floats, clock: Clock) -> "Disjunct | None":
        """With inequalities of its own: among just these cars, the rules may imply much more."""
        units = np.flatnonzero(unpacked(self.known, rules.literal_count)).tolist()
        try:
            own = rules.restricted([*((each,) for each in units), *self.clauses], [], clock)
        except NoBuildableCarError:
            return None
        names = rules.names_in(own)
        back = np.unique(names, return_index=True)[1]
        literals, most = formulation(own.network, rates[back])
        rows = Inequalities(literals._replace(items=back[literals.items]), most)
        merged = np.flatnonzero((back[names] != np.arange(len(names))) & (names > 1))
        equal = Inequalities.of([(1, each, back[names[each]] ^ 1) for each in merged.tolist()])
        matrices = [each.matrix(len(names) // 2) for each in (rows, equal)]
        stronger = replace(self, inequalities=scipy.sparse.vstack(matrices, "csr"))
        return stronger.assuming(rules, np.flatnonzero(names == TRUE).tolist())


def bundles_of(rules: Presolved, need: Conjunctions) -> Iterator[list[Disjunct]]:
    """Splits of all cars whose needs add up to the part's. Most parts take just one."""
    everything = Disjunct(rules.network.implied[TRUE], (), 0.0)
    cases = [replace(everything, need=need.constant)]
    for literals, quantity in zip(need.literals, need.quantities.tolist(), strict=True):
        finer = _split(rules, cases, literals, quantity)
        if len(finer) > _MOST_CASES:
            yield cases
            finer = _split(rules, [everything], literals, quantity)
        cases = finer
    yield cases


def _split(
    rules: Presolved, cases: list[Disjunct], literals: Literals, quantity: float
) -> list[Disjunct]:
    lacking = tuple(each ^ 1 for each in literals)
    finer = []
    for case in cases:
        finer.append(replace(case, need=case.need + quantity).assuming(rules, literals))
        finer.append(replace(case, clauses=(*case.clauses, lacking)).assuming(rules, []))
    return [case for case in finer if case]

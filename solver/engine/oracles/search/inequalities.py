"""The rules as a 0/1 program, for the MILP solver and the linear relaxation."""

from typing import NamedTuple

import numpy as np
import scipy.sparse

from ...logic.encoding import Clause, Encoding, Literal
from ...logic.inequalities import formulation
from ...logic.presolve import Presolved
from ...numerics.ragged import Ints


class IntegerProgram(NamedTuple):
    """One column is taken from each of `starts[v]` to `starts[v + 1] - 1`, and `rows @ x ≥ 0`.

    Column 0 is always taken, so it holds the constants.
    """

    starts: Ints
    rows: scipy.sparse.csr_array


def presolved_program(rules: Presolved) -> IntegerProgram:
    """A column for each literal, with cliques and lifted clauses as rows."""
    # A literal that implies little holds on many cars, and makes a clique tight.
    implications = np.bitwise_count(rules.network.implied.view(np.uint64)).sum(axis=1)
    rows = -formulation(rules.network, -implications.astype(float)).matrix(rules.literal_count // 2)
    count = rules.literal_count
    by_literal = rows.data, 2 * rows.indices, rows.indptr
    never_false = scipy.sparse.csr_array(([-1.0], ([0], [1])), shape=(1, count))
    rows = scipy.sparse.csr_array(by_literal, shape=(rows.shape[0], count))
    return IntegerProgram(
        np.arange(0, count + 1, 2), scipy.sparse.vstack([rows, never_false], "csr")
    )


def strengthened(clauses: list[Clause]) -> list[Clause]:
    """Join clauses that differ in one variable only.

    "A excludes B1" and "A excludes B2", with B1 and B2 in one family, become A + B1 + B2 ≤ 1.
    The cars are the same, and the relaxation is tighter.
    """
    common: dict[tuple[int, frozenset[Literal]], int] = {}
    short = [frozenset(clause) for clause in clauses if len(clause) <= 8]
    for clause in short:
        for literal in clause:
            key = literal.variable, clause - {literal}
            common[key] = common.get(key, literal.mask) & literal.mask
    result = [clause for clause in clauses if len(clause) > 8]
    for clause in short:
        joined = set()
        for literal in clause:
            rest = clause - {literal}
            mask = common[literal.variable, rest]
            joined.add(rest | {Literal(literal.variable, mask)} if mask else rest)
        result += [tuple(sorted(each)) for each in joined - {clause} or {clause}]
    return sorted(set(result))


def plain_program(encoding: Encoding) -> IntegerProgram:
    """A column for each value, and the clauses as rows."""
    starts, columns, entries = [0], [], []
    for clause in strengthened(encoding.clauses):
        constant = -1
        for variable, mask in clause:
            others = encoding.full[variable] ^ mask
            negated = others.bit_count() < mask.bit_count()
            values = encoding.values(Literal(variable, others if negated else mask))
            columns += values
            entries += [-1.0 if negated else 1.0] * len(values)
            constant += negated
        columns.append(0)
        entries.append(float(constant))
        starts.append(len(columns))
    shape = len(starts) - 1, encoding.value_count
    rows = scipy.sparse.csr_array((entries, columns, starts), shape=shape, dtype=float)
    return IntegerProgram(np.array(encoding.starts), rows)

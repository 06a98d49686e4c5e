"""The clauses as linear inequalities over the 0/1 value variables."""

import scipy.sparse

from ...logic.encoding import Clause, Encoding, Literal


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


def inequalities(encoding: Encoding) -> scipy.sparse.csr_array:
    """A with A @ x ≥ 0 for every car. Value 0 is always taken: its column holds the constants."""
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
    return scipy.sparse.csr_array((entries, columns, starts), shape=shape, dtype=float)

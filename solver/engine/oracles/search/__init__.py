"""Oracles for rules that do not compile: search for cars, and MILP for proofs."""

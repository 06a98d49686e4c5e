"""The model as variables and clauses, which every oracle and proof works on."""

"""Fields and view bases that every API resource shares."""

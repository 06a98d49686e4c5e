"""What the analyst states: rules, formulas, forecasts and parts, and the mixes that answer them."""

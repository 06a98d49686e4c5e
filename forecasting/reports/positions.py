"""The audit's findings about positions, in words."""

from solver.engine import PositionFinding

PROBLEMS = {
    "empty": "left empty",
    "partly_filled": "partly filled",
    "filled_twice": "filled twice",
    "overlap": "filled twice as dates overlap",
}


def fitted_text(finding: PositionFinding) -> str:
    """What the finding's car gets at the position."""
    parts = " + ".join(finding.parts) or "no part"
    if finding.problem == "partly_filled" or finding.variants % 1:
        return f"{parts} (shares add up to {100 * finding.variants:g}%)"
    return parts

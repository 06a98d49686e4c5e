"""What was found for the open cars of a slice with booked orders, put in terms of all its cars."""

from dataclasses import replace

from solver.engine import Driver, Evidence, PartRange, Suggestion
from solver.engine.model.booked import Booked


def whole_evidence(found: PartRange, booked: Booked | None) -> PartRange:
    if booked is None:
        return found

    def whole(evidence: Evidence | None) -> Evidence | None:
        if evidence is None:
            return None
        scale = booked.volume / (booked.open_cars or 1)
        drivers = tuple(Driver(each.line, each.slope * scale) for each in evidence.drivers)
        return Evidence(booked.whole_mix(evidence.mix), drivers)

    low, high = map(whole, (found.min_evidence, found.max_evidence))
    return replace(found, min_evidence=low, max_evidence=high)


def whole_suggestion(suggestion: Suggestion, booked: Booked | None) -> Suggestion:
    if booked is None:
        return suggestion
    (having,), allowed, past = (
        booked.cars_with([suggestion.formula]),
        suggestion.allowed,
        suggestion.history,
    )
    ends = allowed.min, allowed.max, allowed.min_bound, allowed.max_bound
    low, high, floor, ceiling = (booked.whole_rate(having, each) for each in ends)
    return Suggestion(
        suggestion.formula,
        suggestion.swing * booked.open_cars / booked.volume,
        PartRange(allowed.part, low, high, floor, ceiling, allowed.finished, basis=allowed.basis),
        None if past is None else booked.whole_rate(having, past),
    )

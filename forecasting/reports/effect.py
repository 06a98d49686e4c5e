"""The effect of a rule change, as the editors, the upload's preview and the API give it."""

from typing import Annotated, TypedDict

from solver.engine.model.regions import scope_text
from solver.jobs.effect import LogicEffect

When = Annotated[str, "When and where it holds. Empty means always and everywhere."]


class AffectedOption(TypedDict):
    option: str
    when: When


class AffectedCondition(TypedDict):
    part: str
    condition: str
    when: When


class AffectedForecast(TypedDict):
    version: int
    name: str
    slices: list[str]


class Effect(TypedDict):
    """What is possible under the stored rules, and would not be under the changed ones."""

    no_car: Annotated[str | None, "When and where no car could be built any more, or null."]
    never: Annotated[list[AffectedOption], "Options that no car could have any more."]
    always: Annotated[list[AffectedOption], "Options that every car would have to have."]
    dead_conditions: list[AffectedCondition]
    unbuildable: Annotated[list[AffectedForecast], "Of each forecast's latest version."]
    undecided: Annotated[list[AffectedForecast], "Time ran out, or they lack a date or a market."]
    finished: Annotated[bool, "False if time ran out, so that options or codes may be missing."]
    harmless: Annotated[bool, "It is proven that none of the above happens."]


def effect_json(
    logic: LogicEffect, unbuildable: list[AffectedForecast], undecided: list[AffectedForecast]
) -> Effect:
    never, always = (
        [AffectedOption(option=each.subject, when=scope_text(each.when)) for each in findings]
        for findings in (logic.never, logic.always)
    )
    dead = [
        AffectedCondition(part=each.subject, condition=each.condition, when=scope_text(each.when))
        for each in logic.dead_conditions
    ]
    return {
        "no_car": scope_text(logic.no_car.when) if logic.no_car else None,
        "never": never,
        "always": always,
        "dead_conditions": dead,
        "unbuildable": unbuildable,
        "undecided": undecided,
        "finished": logic.finished,
        "harmless": logic.finished
        and not any((logic.no_car, never, always, dead, unbuildable, undecided)),
    }

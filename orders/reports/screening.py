"""How well orders fit the rules."""

from collections import Counter
from collections.abc import Iterable
from typing import Annotated, Protocol, TypedDict

from solver.engine import Cause
from solver.engine.orders.screening import CauseKind


class Screened(Protocol):
    @property
    def total(self) -> int: ...
    @property
    def misfits(self) -> int: ...
    @property
    def causes(self) -> tuple[Cause, ...]: ...


class Misfit(TypedDict):
    """An unknown code, or a family or rule that orders break. An order may have several causes."""

    kind: CauseKind
    name: str
    orders: int


class ScreeningResult(TypedDict):
    orders: int
    misfits: Annotated[int, "Orders that break a rule or name an unknown code."]
    text: str
    causes: list[Misfit]


def screening_json(screenings: Iterable[Screened], moved: bool | None) -> ScreeningResult:
    """`moved` is None if some misfits were moved and others left out."""
    total = misfits = 0
    causes: Counter[tuple[CauseKind, str]] = Counter()
    for each in screenings:
        total, misfits = total + each.total, misfits + each.misfits
        causes.update({(cause.kind, cause.name): cause.orders for cause in each.causes})
    text = f"All {total:,} orders fit the rules."
    if misfits:
        fate = {
            True: "Each is moved to the nearest buildable car.",
            False: "They are left out.",
            None: "Some are left out, and some are moved to the nearest buildable car.",
        }[moved]
        share = f"{misfits / total:.0%}" if 200 * misfits > total else "under 1%"
        text = f"{misfits:,} of {total:,} orders ({share}) break a rule or name an unknown code. "
        text += fate
    return {
        "orders": total,
        "misfits": misfits,
        "text": text,
        "causes": [
            {"kind": kind, "name": name, "orders": count}
            for (kind, name), count in causes.most_common()
        ],
    }

"""Ranges are an anytime job: which rows come next, at what effort, and for how long.

    bounds → estimates → mixes → exact, exact, … → last_estimates → recheck

A pass takes only the rows that still need it, so on easy rules the first is the only one. Each
starts when the one before has ended. If there is time for a long recheck, it comes straight after
the bounds. A recheck that replaces a slice's check starts its passes anew.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Literal, NamedTuple

from .check import LONG_RECHECK_SECONDS, seconds_for_check

Stage = Literal["bounds", "estimates", "mixes", "exact", "last_estimates", "recheck"]

CHUNKS_PER_PASS = 48  # enough that no process idles for long at the end
LARGEST_CHUNK = 250
FIRST_ROUND_SECONDS = 2.0
GROWTH = 3.0
_LEAST_TURN = 0.5  # with less, it is better to reach only the widest rows
_SHORT_OF_TIME = 30.0


class RowState(NamedTuple):
    slice: int
    position: int
    is_group: bool
    gap: float
    closed: bool
    estimated: bool
    process: int = 0  # that last had it, if the scheduler can send it there again


class Chunk(NamedTuple):
    """Work for one process. A recheck has no positions."""

    slice: int
    positions: list[int]
    process: int = 0


@dataclass(frozen=True)
class Pass:
    stage: Stage
    allowance: float  # seconds for each row, for fitting the estimates, or for a recheck


Plan = tuple[Pass, list[Chunk]]


def first_pass(
    slices: Sequence[int], parts: int, groups: int, of_slices: int, seconds: float, processes: int
) -> Plan:
    """Outer bounds for every row of these slices, which share the time with `of_slices` in all."""
    rows = [
        RowState(at, position, position >= parts, math.inf, closed=False, estimated=False)
        for at in slices
        for position in range(parts + groups)
    ]
    total = max(1, (parts + groups) * of_slices)
    # Four times its due, as most rows need far less.
    return Pass("bounds", 4 * seconds * processes / (total + 3)), list(_chunks(rows, total))


def next_pass(
    last: Pass, rows: Sequence[RowState], unsettled: Collection[int], seconds: float, processes: int
) -> Plan | None:
    """None once the job is over. `unsettled` slices have had one check, which is unfinished."""
    if seconds <= 0:
        return None
    still_open = sorted((row for row in rows if not row.closed), key=lambda r: (r.slice, -r.gap))
    bare = [row for row in rows if not row.estimated]

    def plan(stage: Stage, allowance: float, chosen: Sequence[RowState]) -> Plan:
        return Pass(stage, allowance), list(_chunks(chosen, len(chosen)))

    recheck = None
    if unsettled:
        allowance = seconds_for_check(seconds, len(unsettled), processes)
        recheck = Pass("recheck", allowance), [Chunk(at, []) for at in sorted(unsettled)]
        if allowance >= LONG_RECHECK_SECONDS:
            return recheck
    if still_open and last.stage != "last_estimates":
        if bare and last.stage == "bounds":
            # When time is short, only estimates that come at once go before the ranges.
            share = 1 / 3 if seconds >= _SHORT_OF_TIME else 1 / 20
            turns = math.ceil(len({row.slice for row in bare}) / processes)
            return plan("estimates", share * seconds / turns, bare)
        fair = max(_LEAST_TURN, seconds * processes / len(still_open))
        if last.stage in ("bounds", "estimates"):
            return plan("mixes", min(FIRST_ROUND_SECONDS, fair), still_open)
        grown = GROWTH * last.allowance if last.stage == "exact" else 0.0
        # An exact finish takes a second or so. The widest rows get that, even if others get none.
        return plan("exact", max(FIRST_ROUND_SECONDS, min(grown, fair)), still_open)
    if bare and last.stage != "last_estimates":
        return plan("last_estimates", seconds, bare)
    return recheck


def _chunks(rows: Sequence[RowState], total: int) -> Iterator[Chunk]:
    """Slice by slice, as a process keeps few solvers. A group may take long, so it goes alone."""
    size = min(LARGEST_CHUNK, math.ceil(total / CHUNKS_PER_PASS))
    for at, of_slice in groupby(rows, key=lambda row: row.slice):
        chunks: list[Chunk] = []
        filling: dict[int, Chunk] = {}
        for row in of_slice:
            chunk = None if row.is_group else filling.get(row.process)
            if chunk is None or len(chunk.positions) == size:
                chunks.append(chunk := Chunk(at, [], row.process))
                if not row.is_group:
                    filling[row.process] = chunk
            chunk.positions.append(row.position)
        yield from chunks

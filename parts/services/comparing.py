"""Two stored range runs side by side, with the cause of each move."""

from collections.abc import Collection, Sequence
from functools import cache, cached_property
from operator import itemgetter
from typing import Any

from solver.engine import InputError, Part, RuleSet
from solver.engine.model.units import unit_key
from solver.jobs import SliceProblem
from solver.jobs.results import OVER_A_REPAIR
from solver.models import RangeRow, Run, RunSlice
from solver.models.run import ACTIVE
from solver.packing import unpack_named, unpack_once
from storage.rows import fetched

from ..models import RangeRun
from ..reports import Move, comparison_file
from ..reports.causes import CAUSES, Components, Side, SliceChange
from ..reports.moves import Moves, Ranged, Ranges
from ..reports.premise import premise, premises_of_sides

Place = tuple[str | None, str | None]  # market and period

# These steer the search, and move no exact range.
_OF_THE_SEARCH = {"time_limit", "gap", "oracle", "milp_solver", "inexactness", "tolerance"}


def run_before(after: RangeRun) -> RangeRun:
    """The one that ended before it, or else the newest."""
    ended = after.car_line.range_runs.exclude(run__status__in=ACTIVE)
    return ended.filter(pk__lt=after.pk).first() or ended.first() or after


class Comparison:
    """`positions` picks one slice of each run. Otherwise slices match by market and period.

    Unless `in_units` says, it is in units if every slice has a volume.
    """

    def __init__(
        self,
        before: RangeRun,
        after: RangeRun,
        in_units: bool | None = None,
        positions: tuple[int, int] | None = None,
    ) -> None:
        self.before, self.after = before, after
        old, new = map(_slices, (before, after), positions or (None, None))
        lone = len(old) == len(new) == 1
        self._sides = tuple(
            {_place(new[0] if lone else each): each for each in side} for side in (old, new)
        )
        has_volumes = all(each.volume is not None for each in (*old, *new))
        self.in_units = has_volumes if in_units is None else in_units

    @cached_property
    def moves(self) -> Moves:
        """Biggest first, then what only one run has. `explained` adds the causes."""
        before, after = map(_ranges, self._sides)
        return Moves(before, after, in_units=self.in_units)

    @property
    def resized(self) -> list[tuple[RunSlice, RunSlice]]:
        old, new = self._sides
        pairs = ((old[place], each) for place, each in new.items() if place in old)
        return [(was, now) for was, now in pairs if was.volume != now.volume]

    @property
    def lone_slices(self) -> tuple[list[RunSlice], list[RunSlice]]:
        """Those only before, and those only after."""
        old, new = self._sides
        return [old[p] for p in old if p not in new], [new[p] for p in new if p not in old]

    @property
    def premises(self) -> dict[str, str]:
        old, new = (
            premise(run.run.settings, (each.basis for each in side.values()))
            for run, side in zip((self.before, self.after), self._sides, strict=True)
        )
        return premises_of_sides(old, new)

    def is_matched(self, move: Move) -> bool:
        return all((move.market, move.period) in side for side in self._sides)

    def explained(self, moves: Sequence[Move]) -> list[Move]:
        asked = [move for move in moves if self.is_matched(move)]
        asked = [move for move in asked if move.status != "moved" or move.moved_per_car]
        inputs = _Inputs((self.before, self.after), self._sides, asked)

        def causes(move: Move) -> tuple[str, ...]:
            if not self.is_matched(move):
                return ("slice",)
            if move.status != "moved":
                was, now = inputs.subjects(move)
                return ("unsolved",) if was and now and was.unit == now.unit else ("lines",)
            found = inputs.causes(move) if move.moved_per_car else set()
            if self.in_units and move.volume_before != move.volume_after:
                found.add("volume")
            return tuple(cause for cause in CAUSES if cause in found)

        return [move._replace(causes=causes(move)) for move in moves]

    def rows(self, moves: Sequence[Move]) -> list[tuple[RangeRun, int]]:
        """Each move's run and the id of its row there: the later run's, if that has one."""
        slices = [each.pk for side in self._sides for each in side.values()]
        found = RangeRow.objects.filter(slice__in=slices, name__in={each.name for each in moves})
        ids = {key[1:]: key[0] for key in found.values_list("pk", "slice", "is_group", "name")}

        def row(move: Move) -> tuple[RangeRun, int]:
            run, side = (self.after, 1) if move.after else (self.before, 0)
            solved = self._sides[side][move.market, move.period]
            return run, ids[solved.pk, move.kind == "group", move.name]

        return list(map(row, moves))

    def file(self, extension: str) -> tuple[str, bytes]:
        """Its name and its content."""
        inputs = {"Car line": self.after.car_line.name}
        for name, run, side in zip(
            ("Before", "After"), (self.before, self.after), self._sides, strict=True
        ):
            only = f", {next(iter(side.values()))}" if len(side) == 1 else ""
            inputs[name] = f"{run}: {run.version}{only}"
        inputs |= {f"Cause {cause}": meaning for cause, meaning in CAUSES.items()}
        moves = self.explained(self.moves[:])
        name = f"{self.after.car_line.name} ranges {self.before.run_id} to {self.after.run_id}"
        return name, comparison_file(
            moves, extension, inputs, in_units=self.in_units, premises=self.premises
        )


class _Inputs:
    """What the two runs were given, as far as these moves need it."""

    def __init__(
        self, runs: Sequence[RangeRun], sides: Sequence[dict[Place, RunSlice]], moves: list[Move]
    ) -> None:
        self._runs, self._slices, self._moves = [each.run for each in runs], sides, moves
        self._changes: dict[Place, SliceChange] = {}
        self._parts = cache(unpack_named)  # the two runs often have the same parts

    def subjects(self, move: Move) -> list[Part | None]:
        """The part or group on each side, with the lines that hold there."""
        key, place = (move.kind, move.name), (move.market, move.period)
        return [
            side[place].problem.subject(positions[key]) if key in positions else None
            for side, positions in zip(self._sides, self._positions, strict=True)
        ]

    def causes(self, move: Move) -> set[str]:
        if (place := (move.market, move.period)) not in self._changes:
            old, new = (side[place] for side in self._sides)
            self._changes[place] = SliceChange(old, new, self._components, self._same_settings)
        was, now = self.subjects(move)
        assert was is not None
        assert now is not None
        return self._changes[place].causes(move, was, now)

    @cached_property
    def _sides(self) -> list[dict[Place, Side]]:
        places = {(move.market, move.period) for move in self._moves}
        return [
            self._side(run, each, places)
            for run, each in zip(self._runs, self._slices, strict=True)
        ]

    def _side(
        self, run: Any, slices: dict[Place, RunSlice], places: Collection[Place]
    ) -> dict[Place, Side]:
        named = {(move.kind, move.name) for move in self._moves}
        groups = [each for each in run.snapshot.groups if ("group", each.name) in named]
        members = (name for group in groups for name, _ in group.members)
        names = frozenset((*members, *(name for kind, name in named if kind == "part")))
        bom = self._parts(Part, bytes(run.snapshot.parts_data), names)
        whole = run.slices.defer(None).in_bulk([slices[place].pk for place in places])

        def side(row: RunSlice) -> Side:
            rates = row.result.rates if row.basis in OVER_A_REPAIR and row.result else ()
            return Side(SliceProblem(row.given, _rules_of(run), bom, groups), rates)

        return {place: side(whole[slices[place].pk]) for place in places}

    @cached_property
    def _positions(self) -> list[dict[tuple[str, str], int]]:
        def positions(problem: SliceProblem) -> dict[tuple[str, str], int]:
            keys = [("part", each.name) for each in problem.bom]
            keys += [("group", each.name) for each in problem.groups]
            return {key: at for at, key in enumerate(keys)}

        return [positions(next(iter(side.values())).problem) for side in self._sides]

    @cached_property
    def _components(self) -> Components:
        slices = (each for side in self._sides for each in side.values())
        lines = (line for each in slices for line in each.problem.lines)
        old, new = map(_rules_of, self._runs)
        return Components((old,) if old is new else (old, new), lines)

    @cached_property
    def _same_settings(self) -> bool:
        old, new = (vars(run.settings) for run in self._runs)
        return all(old[name] == new[name] for name in old.keys() - _OF_THE_SEARCH)


def _slices(range_run: RangeRun, position: int | None) -> list[RunSlice]:
    slices = range_run.run.slices.all()
    if found := list(slices if position is None else slices.filter(position=position)):
        return found
    raise InputError(f"{range_run} has no slice {position}.")


def _rules_of(run: Run) -> RuleSet:
    return unpack_once(RuleSet, bytes(run.snapshot.rules_data))


def _place(solved: RunSlice) -> Place:
    return solved.market or None, solved.period or None


def _ranges(side: dict[Place, RunSlice]) -> Ranges:
    slices = {each.pk: each for each in side.values()}
    markets, periods = ({each.pk: place[at] for place, each in side.items()} for at in (0, 1))
    rows = fetched(
        RangeRow.objects.filter(slice__in=list(slices), error="").values_list(
            *("slice_id", "is_group", "name", "unit"),
            *("min_bound", "max_bound", "exact", "basis", "assumptions"),
        )
    )
    owners, are_groups, names, units, lows, highs = (
        list(map(itemgetter(at), rows)) for at in range(6)
    )
    unit_keys = {unit: unit_key(unit) for unit in set(units)}
    keys = zip(
        ["group" if each else "part" for each in are_groups],
        names,
        map(markets.get, owners),
        map(periods.get, owners),
        map(unit_keys.__getitem__, units),
        strict=True,
    )

    def ranged(at: int) -> Ranged:
        pk, _, _, unit, low, high, exact, basis, own = rows[at]
        assumed = *slices[pk].assumptions.splitlines(), *own.splitlines()
        return Ranged((low, high), exact, basis, unit, assumed, slices[pk].volume)

    return Ranges(list(keys), (lows, highs), [slices[pk].volume for pk in owners], ranged)

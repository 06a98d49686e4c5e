"""What every command without a server does first: read its files and settings."""

from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict, fields, replace
from difflib import get_close_matches
from functools import wraps
from pathlib import Path

from forecasting.files import normalise_period
from sheets import FileError, ReadOptions, load_path
from sheets.writer import numbered_notes
from solver.engine.errors import InputError, LimitReachedError
from solver.engine.model.forecast import Slice
from solver.engine.settings import Settings
from solver.jobs.problem import require_answerable
from takerate.reader import read_bundle

from . import status
from .console import Console, check_target

_ROLES = ("model", "forecast", "markets", "volumes", "parts", "groups", "capacities")
_ORDERS = ("orders", "history", "booked")


def command(body: Callable[[Namespace, Console], int]) -> Callable[[Namespace], int]:
    """Turn bad input and limits into a message and an exit status."""

    @wraps(body)
    def run(given: Namespace) -> int:
        console = Console(given)
        try:
            if output := getattr(given, "output", None):
                check_target(output, ("xlsx", "csv", "json"), input_paths(given))
            return body(given, console)
        except FileError as error:
            console.warn(str(error))
            for choose in dict.fromkeys(_answers(error)):
                console.warn(f'To say which: --choose "{choose}"')
            return status.BAD_INPUT
        except InputError as error:
            console.warn(str(error))
            return status.BAD_INPUT
        except LimitReachedError:
            console.warn("The limit was reached before there was anything to report.")
            return status.LIMIT_REACHED

    return run


def input_paths(given: Namespace) -> list[Path]:
    """Folders count with the files in them that are named after a table."""
    named = [
        path
        for name in (*_ROLES, "before", "after", *_ORDERS)
        if (path := getattr(given, name, None))
    ]
    tables = ("options", "families", "rules", "orders", *_ROLES)
    return [*named, *(path / f"{table}.csv" for path in named if path.is_dir() for table in tables)]


class Inputs:
    """The files named on the command line, read together so that all problems show at once."""

    def __init__(self, given: Namespace, console: Console) -> None:
        paths = {role: path for role in _ROLES if (path := getattr(given, role, None))}
        files = [file for role, path in paths.items() for file in load_path(path, role)]
        self.options = _read_options(given)
        bundle = read_bundle(files, self.options, volume=getattr(given, "volume", None))
        notes = [each for each in bundle.decisions if each.is_note]
        for note in notes:
            hint = f' To overrule: --choose "{note.choose}"' if note.warning and note.choose else ""
            console.warn(f"Note: {note}{hint}")
        console.notes = [
            {**asdict(each), "alternatives": list(each.alternatives)} for each in notes
        ]
        assert bundle.rules is not None  # The model's role makes it required.
        self.rules = bundle.rules
        self.slices = _chosen_slices(bundle.slices or (), given)
        self.parts, self.groups = bundle.parts or (), bundle.groups or ()
        self.capacities = bundle.capacities or ()
        self.as_of = normalise_period(getattr(given, "as_of", None) or "", keep_day=True) or None
        self.names = {role.capitalize(): path.resolve().name for role, path in paths.items()}
        if self.slices:
            require_answerable(self.slices, self.rules, self.parts, self.groups)
            if getattr(given, "json", False):  # otherwise they stand in the tables
                for sentence in dict.fromkeys(self._assumptions()):
                    console.warn(f"Note: {sentence}")
        self.names |= numbered_notes(map(str, notes))
        flags = {each.name: getattr(given, each.name, None) for each in fields(Settings)}
        self.settings = Settings(
            **{name: value for name, value in flags.items() if value is not None}
        )

    def _assumptions(self) -> Iterator[str]:
        validities = {line.validity for part in self.parts for line in part.conditions}
        for occasion in (each.occasion for each in self.slices):
            yield from occasion.rule_assumptions(self.rules)
            yield from occasion.line_assumptions(validities)


def find_name(typed: str, names: Iterable[str | None], kind: str) -> str:
    """The name as the files spell it."""
    known = {name.casefold(): name for name in names if name}
    if typed in known.values():
        return typed
    if typed.casefold() in known:
        return known[typed.casefold()]
    nearest = get_close_matches(typed.casefold(), known, n=1)
    hint = f" Did you mean {known[nearest[0]]}?" if nearest else ""
    raise InputError(f"There is no {kind} {typed}.{hint}")


def _read_options(given: Namespace) -> ReadOptions:
    flags = {
        name: getattr(given, name) for name in ("unit", "encoding", "separator", "decimal", "dates")
    }
    return ReadOptions(
        notation=given.notation or "standard",
        wide=given.wide_columns,
        choices=dict(given.choose or ()),
        **flags,
    )


def _answers(error: FileError) -> Iterator[str]:
    yield from (each.choose for each in error.problems if each.choose)
    yield from (each.choose for each in error.decisions if each.choose and not each.choice)


def _chosen_slices(slices: Sequence[Slice], given: Namespace) -> list[Slice]:
    chosen = list(slices)
    for kind, spelled in (("market", str.strip), ("period", normalise_period)):
        if typed := getattr(given, kind, None):
            known = [getattr(each, kind) for each in slices]
            names = {find_name(spelled(each), known, kind) for each in typed}
            chosen = [each for each in chosen if getattr(each, kind) in names]
    if slices and not chosen:
        raise InputError("The forecast has no slice with both that market and that period.")
    if (volume := getattr(given, "volume", None)) is not None:
        chosen = [replace(each, volume=volume) for each in chosen]
    as_of = normalise_period(getattr(given, "as_of", None) or "", keep_day=True) or None
    as_market = (getattr(given, "as_market", None) or "").strip() or None
    return [replace(each, as_of=as_of, as_market=as_market) for each in chosen]

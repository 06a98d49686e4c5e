"""The files of orders that a command names."""

from argparse import Namespace
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path

from orders.files import read_orders
from orders.reports import ScreeningResult, screening_json
from sheets import Decision, FileError, Problem
from solver.engine.model.bom import Part
from solver.engine.model.forecast import Slice
from solver.engine.model.orders import Orders
from solver.jobs import orders as jobs

from .command import Inputs
from .console import Console, whole

_CAUSES_TOLD = 5


class OrderFiles:
    """What is left out of a file is told on standard error, in the JSON and in the workbook."""

    def __init__(self, given: Namespace, inputs: Inputs, console: Console) -> None:
        self._given, self._inputs, self._console = given, inputs, console

    def history(self) -> tuple[Orders, ...]:
        if not self._given.history:
            return ()
        read = self.read(self._given.history, "History")
        return jobs.as_history(self.screened(read, self._given.history)[0])

    def booked(self, parts: Sequence[Part]) -> Sequence[Slice]:
        """The slices of the forecast, with their booked orders."""
        slices, path = self._inputs.slices, self._given.booked
        if not path:
            return slices
        booked = [(each, self._given.misfits) for each in self.read(path, "Booked orders")]
        self._console.progress("Screening the booked orders")
        slices, others = jobs.with_booked(slices, booked, self._inputs.rules, parts)
        if others:
            self.note(path, f"{others:,} orders are of other markets or periods, and are left out.")
        return slices

    def read(self, path: Path, role: str) -> tuple[Orders, ...]:
        path = _orders_in(path) if path.is_dir() else path
        self._console.progress(f"Reading {path.name}")
        try:
            with path.open("rb") as file:
                read = read_orders(path.name, file, self._inputs.rules, self._inputs.options)
        except OSError as error:
            message = f"The file cannot be opened: {error.strerror}."
            raise FileError([Problem(str(path), message=message)]) from None
        self._inputs.names[role] = path.name
        for note in read.notes:
            self._tell(note)
        return read.orders

    def screened(self, read: Sequence[Orders], path: Path) -> tuple[list[Orders], ScreeningResult]:
        self._console.progress("Screening the orders")
        misfits, as_of = self._given.misfits, self._inputs.as_of
        screenings = [jobs.screen(self._inputs.rules, each, misfits, as_of) for each in read]
        found = screening_json(screenings, misfits == "move")
        if found["misfits"]:
            causes = (f"{x['kind']} {x['name']} ({x['orders']:,})" for x in found["causes"])
            commonest = ", ".join(list(causes)[:_CAUSES_TOLD])
            self.note(path, f"{found['text']} The commonest causes: {commonest}.")
        return [each.orders for each in screenings], found

    def note(self, path: Path, text: str) -> None:
        self._tell(Decision("note", path.name, text=text, warning=True, left_out=True))

    def _tell(self, note: Decision) -> None:
        self._console.warn(f"Note: {note}")
        self._console.notes.append({**asdict(note), "alternatives": list(note.alternatives)})
        self._inputs.names[f"Note on the orders {len(self._console.notes)}"] = str(note)


def _orders_in(folder: Path) -> Path:
    found = [each for each in folder.iterdir() if each.stem.casefold() == "orders"]
    if len(found) != 1:
        message = "A folder of orders must hold just one file named orders, such as orders.csv."
        raise FileError([Problem(str(folder), message=message)])
    return found[0]


def screening_lines(found: ScreeningResult, console: Console) -> Iterator[str]:
    yield found["text"]
    rows = [[each["kind"], each["name"], whole(each["orders"])] for each in found["causes"]]
    yield from console.table(["cause", "", ">orders"], rows)

"""Importing orders, and keeping their screening in step with the rules."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import IO, Any, cast

from django.db import transaction

from forecasting.models import CarLine
from forecasting.services import CurrentModel, current_model, storable_name
from forecasting.services.text import some_of
from sheets import ReadOptions
from sheets.report import shown
from solver.engine import Formula, InputError, LimitReachedError
from solver.engine.orders import screening
from solver.engine.settings import Clock
from solver.jobs import orders as jobs

from ..files import read_orders
from ..models import Misfits, OrderKind, OrderSet
from ..reports import ScreeningResult, screening_json

OnProgress = Callable[[int, int], None]  # orders screened, of so many

SCREENING_SECONDS = 300.0
_SCREENED = (
    *("rules_revision", "treatment", "total", "misfits", "covered"),
    *("causes_data", "counts_data", "usable_data"),
)


@dataclass
class OrderImport:
    """Call `read`, `screen` and `store` in turn. Only the last writes, and it is quick.

    `market` and `period` are for the orders that name none.
    """

    car_line: CarLine
    kind: str = OrderKind.SOLD
    market: str = ""
    period: str = ""
    misfits: str = Misfits.LEAVE
    replace_stored: bool = False

    def read(self, name: str, file: IO[bytes], options: ReadOptions | None = None) -> None:
        market = storable_name(self.market, "The market", required=False)
        self._model = current_model(self.car_line)
        read = read_orders(name, file, self._model.rules, options)
        notes = [str(each) for each in read.notes]
        self._sets: dict[tuple[str, ...], OrderSet] = {}
        for orders in read.orders:
            row = OrderSet(car_line=self.car_line, kind=self.kind, treatment=self.misfits)
            row.market, row.period = orders.market or market, orders.period or self.period
            if _key(row) in self._sets:
                raise InputError(
                    f"Some orders name {row}, and others would get it as their default."
                )
            row.file, row.notes, row.total = shown(name, 255), notes, orders.total
            row.given = replace(orders, market=row.market or None, period=row.period or None)
            self._sets[_key(row)] = row
        self._replaced()  # spares the screening if they are refused anyway

    def screen(self, on_progress: OnProgress = lambda done, total: None) -> None:
        _screen(self._model, list(self._sets.values()), on_progress)

    @transaction.atomic
    def store(self) -> list[OrderSet]:
        self.car_line.lock()
        # An option may have a new code, which stored orders follow and these would miss.
        if self.car_line.rules_revision != self._model.rules_revision:
            raise InputError("The rules changed while the orders were being read. Try again.")
        self.car_line.order_sets.filter(pk__in=self._replaced()).delete()
        return OrderSet.objects.bulk_create(self._sets.values())

    def _replaced(self) -> list[int]:
        stored = self.car_line.order_sets.only("car_line", "kind", "market", "period")
        earlier = [each for each in stored if _key(each) in self._sets]
        if earlier and not self.replace_stored:
            raise InputError(
                f"There are {self.kind} orders for {some_of([*map(str, earlier)])} already. "
                "Choose to replace them, or give these another market or period."
            )
        return [each.pk for each in earlier]


def import_orders(car_line: CarLine, name: str, file: IO[bytes], **choices: Any) -> list[OrderSet]:
    """All or nothing. `choices` are those of `OrderImport`."""
    orders = OrderImport(car_line, **choices)
    orders.read(name, file)
    orders.screen()
    return orders.store()


def screen_again(car_line: CarLine, sets: Iterable[OrderSet], misfits: str | None = None) -> None:
    """Those that the rules have changed under, or whose misfits are to be treated otherwise."""
    car_line.refresh_from_db(fields=["rules_revision"])
    stale = []
    for each in sets:
        changed = misfits not in (None, each.treatment)
        each.treatment = misfits or each.treatment
        if changed or each.rules_revision != car_line.rules_revision:
            stale.append(each)
    if stale:
        _screen(current_model(car_line), stale)
    with transaction.atomic():
        for each in stale:
            stored = OrderSet.objects.filter(pk=each.pk)
            if misfits is None:  # a colleague's choice in the meantime stands
                stored = stored.filter(treatment=each.treatment)
            stored.update(**{name: getattr(each, name) for name in _SCREENED})


def screening_of(sets: Sequence[OrderSet]) -> ScreeningResult:
    moved = {each.treatment == Misfits.MOVE for each in sets if each.misfits}
    return screening_json(sets, moved.pop() if len(moved) == 1 else None)


def follow_renamed_option(car_line: CarLine, old: str, new: str, **_: Any) -> None:
    """The rules' revision moves on too, so the orders are screened again before their next use."""
    for row in car_line.order_sets.all():
        codes = row.given.options
        if old in codes:
            # Orders that named the new code before were about some other option.
            names = {old: new, new: f"{new} (an earlier code)"}
            row.given = replace(row.given, options=tuple(names.get(x, x) for x in codes))
            row.save(update_fields=["given_data"])


def _key(row: OrderSet) -> tuple[str, ...]:
    return row.kind, row.market.casefold(), row.period.casefold()


def _screen(
    model: CurrentModel,
    sets: Sequence[OrderSet],
    on_progress: OnProgress = lambda done, total: None,
) -> None:
    clock, done, total = Clock(SCREENING_SECONDS), 0, sum(row.total for row in sets)
    for row in sets:
        on_progress(done, total)
        done += row.total
        misfits = cast(screening.Misfits, str(row.treatment))
        try:
            found = jobs.screen(model.rules, row.given, misfits, should_stop=clock.expired)
        except LimitReachedError:
            raise InputError(
                f"The orders were not screened within {SCREENING_SECONDS:.0f} s, so nothing was "
                "changed. Give fewer orders at a time, or leave the misfits out."
            ) from None
        usable = found.orders
        row.rules_revision, row.covered = model.rules_revision, len(usable.options)
        row.total, row.misfits, row.causes = found.total, found.misfits, found.causes
        counts = usable.cars_with([*map(Formula.option, usable.options)])
        row.counts = {code: n or 0 for code, n in zip(usable.options, counts, strict=True)}
        if usable == row.given:
            row.usable_data = b""
        else:
            row.usable = usable

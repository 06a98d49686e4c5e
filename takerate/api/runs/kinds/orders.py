from typing import Any

from orders import services as orders
from orders.models import OrderPlan
from orders.reports import PlannedResult
from solver.models import Run
from web.api.fields import Whole

from ..results import FileAsked, require_a_slice
from ..served import Served
from ..starting import WithOrders


class OrdersStart(WithOrders):
    """Plan whole buildable cars for every slice of a version, or for one."""

    slice = Whole(source="position", required=False, help_text="Only the slice at this position.")
    volume = Whole(required=False, help_text="Cars in each slice, in place of its own volume.")
    seed = Whole(default=0, help_text="The same seed gives the same cars.")

    def create(self, values: dict[str, Any]) -> Run:
        del values["kind"]
        return orders.start_plan(**values).run


def orders_result(run: Run, plan: OrderPlan) -> PlannedResult:
    require_a_slice(run)
    return orders.plan_json(plan)


def orders_file(run: Run, plan: OrderPlan, asked: FileAsked) -> bytes:
    asked.require_whole()
    require_a_slice(run)
    return orders.plan_download(plan, asked.format)


SERVED = Served(
    OrdersStart,
    {"version": 1, "seed": 7},
    "orderplan_record",
    ("orderplan_record__version",),
    PlannedResult,
    orders_result,
    orders_file,
)

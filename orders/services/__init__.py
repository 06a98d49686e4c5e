"""What pages and the API both call. A refusal is an `InputError` or a `FileError`."""

from .history import booked_slices, forecast_from_orders, load_history, sold_periods
from .results import plan_download, plan_json, review_download, review_result
from .starting import start_plan, start_review
from .storing import OrderImport, import_orders, screen_again, screening_of

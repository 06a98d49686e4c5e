"""Screenings, past rates, planned orders and reviews as JSON and spreadsheets. No Django."""

from .planned import PlannedResult, planned_file, planned_json
from .rates import RatesResult, rates_json
from .review import ReviewResult, review_file, review_json
from .screening import Misfit, ScreeningResult, screening_json

"""The mathematics of Takerate, usable without Django. The names below are the public surface."""

from .errors import (
    FormulaSyntaxError,
    InputError,
    LimitReachedError,
    LockConflictError,
    NoBuildableCarError,
    ProofError,
    UnknownOptionError,
)
from .explain.allowed import allowed_range
from .explain.audit import audit_rules
from .explain.conflicts import find_conflicts, find_lock_conflicts
from .explain.cost import cost_as_bought
from .model.bom import ConditionCode, Group, Part, supplier_groups
from .model.forecast import ForecastLine, Slice, merge_sources
from .model.formula import FALSE, TRUE, Formula
from .model.mix import Mix
from .model.occasion import Occasion
from .model.orders import Orders
from .model.parser import parse_formula
from .model.periods import Span, period_span
from .model.regions import Scope
from .model.rules import Family, Rule, RuleSet
from .model.validity import ALWAYS, Validity
from .orders.planned import Plan, plan_orders
from .orders.screening import Cause, Screening, screen_orders
from .planning.estimate import Estimator, fit_estimator
from .planning.practice import current_practice
from .planning.suggestions import suggest_rates
from .ranges.solver import RangeSolver
from .repair.choice import check_forecast
from .repair.rounding import round_repair
from .results import (
    Audit,
    CheckResult,
    Conflict,
    Culprit,
    Driver,
    Edition,
    Evidence,
    Finding,
    PartRange,
    PositionFinding,
    Practice,
    Shortfall,
    Step,
    Suggestion,
)
from .settings import Settings
from .warm_up import warm_up

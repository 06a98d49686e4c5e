"""The mathematics of Takerate, usable without Django. The names below are the public surface."""

from .bom import ConditionCode, Group, Part, supplier_groups
from .check import check_forecast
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
from .forecast import ForecastLine, Slice, merge_sources
from .formula import FALSE, TRUE, Formula
from .mix import Mix
from .parser import parse_formula
from .planning.estimate import Estimator, fit_estimator
from .planning.practice import current_practice
from .planning.suggestions import suggest_rates
from .ranges.solver import RangeSolver
from .results import (
    Audit,
    CheckResult,
    Conflict,
    Driver,
    Evidence,
    Finding,
    PartRange,
    Practice,
    Shortfall,
    Step,
    Suggestion,
)
from .rules import Family, Rule, RuleSet
from .settings import Settings
from .warm_up import warm_up

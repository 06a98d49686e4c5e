"""Non-negative least squares, with explicit or implicit points (chapter 4). See docs/library.md."""

from .bounded import bounded_least_squares
from .cone import project_onto_cone
from .fit import Fit
from .integer_points import IntegerPoints

"""What each kind of job does, from a check to planned orders. No Django.

Two schedulers run these: `solver.local` on this machine's cores, and `solver.work` on workers.
Every function takes the seconds that it may use, which may be infinite, and a `should_stop`.
"""

from .check import (
    MOST_CONFLICTS,
    check_before_ranges,
    check_slice,
    explain,
    first_check,
    needs_explanation,
    prepare_rules,
    replaces,
    seconds_for_check,
)
from .faults import Failure, dispensable, failure_of
from .openness import Openness
from .passes import Chunk, Pass, RowState, first_pass, next_pass
from .planning import PlannedSlice, plan_slice, require_volumes
from .problem import SliceProblem, with_suppliers
from .questions import allowed_range, audit, study_part
from .ranger import Ranger, Rangers
from .repairs import offer_repairs
from .results import AllowedRange, CheckedSlice, PartDetail, PartResult, RangedSlice, RepairOffer
from .review import ReviewedSlice, review_slice

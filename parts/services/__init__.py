"""What pages, uploads and the API all call. A refusal is an `InputError`, and stores nothing."""

from .bom import diff_groups, diff_parts, load_groups, load_parts, store_parts
from .capacities import (
    delete_capacity,
    diff_capacities,
    load_capacities,
    save_capacity,
    store_capacities,
)
from .edits import (
    delete_condition,
    delete_group,
    delete_part,
    engine_line,
    save_condition,
    save_group,
    save_part,
)
from .narrowing import current_study, narrow, start_study, undo_step
from .ranges import start_ranges

"""What pages, uploads and the API all call. A refusal is an `InputError`, and stores nothing."""

from .audits import audit_download
from .car_lines import create_car_line
from .current import CurrentModel, current_model
from .diffs import diff_rule_sets, diff_slices, diff_texts
from .forecasts import delete_forecast, rename_forecast, start_empty_forecast
from .line_edits import LineEdit, LineEditError, edit_lines, edit_volumes
from .markets import save_market
from .merging import ClashError, Merge
from .repairs import accept_repair, check_report, checked_slice, has_repair, offered_slice
from .rule_edits import (
    delete_family,
    delete_option,
    delete_rule,
    read_formula,
    rules_naming,
    save_family,
    save_option,
    save_rule,
)
from .rule_sets import (
    load_forced_options,
    load_options,
    load_rule_set,
    model_download,
    store_forced_options,
    store_rule_set,
)
from .starting import (
    ask_allowed_range,
    last_settings,
    remember_repair,
    remembered_repair,
    require_known_options,
    start_audit,
    start_check,
)
from .text import storable, storable_name
from .validity import set_stand_ins
from .versions import (
    add_joint_rate,
    create_forecast,
    create_version,
    load_slice,
    load_slices,
    revise_version,
)

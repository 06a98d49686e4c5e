"""Results of checks and audits as sentences, JSON and spreadsheets. No Django."""

from .audit import audit_file, audit_json
from .check import (
    Change,
    CheckedSlice,
    CheckReport,
    Spread,
    changes,
    repaired_slice,
    source_spreads,
)
from .check_output import check_file, check_json, mix_json
from .sentences import shortfall_sentence, slice_name, verdict_sentence

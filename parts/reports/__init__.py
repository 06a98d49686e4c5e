"""Part ranges as JSON and spreadsheets, with their totals and comparisons. No Django."""

from .comparison import compare_ranges, comparison_file, comparison_json
from .detail import PartInDetail, part_file, part_json
from .measures import Mape, PracticeFlags, is_wide, practice_flags, practice_mape, sum_of_singles
from .moves import Move
from .output import ranges_file
from .ranges import RangesReport
from .ranges_json import RangesResult, ranges_json
from .records import Total, totals

from .bom import ConditionCode, Group, GroupMember, Part
from .ranges import WIDE_SHARE, NarrowingStep, PartStudy, RangeRun

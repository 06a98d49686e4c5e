from .bom import ConditionCode, Group, GroupMember, Part
from .capacities import Capacity
from .ranges import WIDE_SHARE, NarrowingStep, PartStudy, RangeRun

"""The main keys of each result, for the OpenAPI description. Results may hold more."""

from typing import get_args

from drf_spectacular.utils import PolymorphicProxySerializer
from rest_framework.serializers import (
    BooleanField,
    CharField,
    ChoiceField,
    DictField,
    FloatField,
    ListField,
    Serializer,
)

from solver.engine.results import Verdict


class Place(Serializer):
    market = CharField(allow_null=True)
    period = CharField(allow_null=True)


class Bounds(Serializer):
    min = FloatField(allow_null=True, help_text="Reached by a buildable mix; null if not solved.")
    max = FloatField(allow_null=True, help_text="Reached by a buildable mix; null if not solved.")
    min_bound = FloatField(allow_null=True, help_text="Proven: the true minimum is no lower.")
    max_bound = FloatField(allow_null=True, help_text="Proven: the true maximum is no higher.")
    exact = BooleanField(help_text="Both ends meet their bounds.")


class EstimatedBounds(Bounds):
    estimate = FloatField(allow_null=True, help_text="The most likely value. Not proven.")


class Car(Serializer):
    share = FloatField()
    options = ListField(child=CharField())


class Conflict(Serializer):
    text = CharField()
    options = ListField(child=CharField())
    rules = ListField(child=CharField())
    families = ListField(child=CharField())


class CheckedSlice(Place):
    verdict = ChoiceField(get_args(Verdict))
    text = CharField(help_text="The verdict as a sentence.")
    distance = FloatField(allow_null=True, help_text="An upper bound on the least distance.")
    lower_bound = FloatField(help_text="Proven.")
    scale = FloatField()
    seconds = FloatField()
    error = CharField(allow_null=True)
    rates = DictField(child=FloatField(), help_text="The repaired forecast.")
    mix = Car(many=True)
    conflicts = Conflict(many=True)


class CheckResult(Serializer):
    oracle = CharField()
    slices = CheckedSlice(many=True)


class PartRange(EstimatedBounds):
    part = CharField()


class GroupRange(EstimatedBounds):
    group = CharField()


class RangedSlice(Place):
    repaired = BooleanField()
    seconds = FloatField()
    error = CharField(allow_null=True)
    parts = PartRange(many=True)
    groups = GroupRange(many=True)


class RangesResult(Serializer):
    oracle = CharField()
    slices = RangedSlice(many=True)


class AuditResult(Serializer):
    configurations = CharField(allow_null=True, help_text="The number of buildable cars.")
    never = ListField(child=CharField())
    always = ListField(child=CharField())


class AllowedResult(Place, Bounds):
    option = CharField()
    repaired = BooleanField(help_text="The rest of the forecast had to be repaired first.")


class Driver(Serializer):
    line = CharField()
    slope = FloatField(help_text="How far this end moves when the line rises by 1.")


class Evidence(Serializer):
    mix = Car(many=True)
    drivers = Driver(many=True)


class Suggestion(Bounds):
    option = CharField(help_text="A rate worth finding out. The bounds are its allowed interval.")
    swing = FloatField()


class PartResult(Place, PartRange):
    at_min = Evidence(allow_null=True)
    at_max = Evidence(allow_null=True)
    suggestions = Suggestion(many=True)


RESULT = PolymorphicProxySerializer(
    "Result", [CheckResult, RangesResult, AuditResult, AllowedResult, PartResult], None, many=False
)

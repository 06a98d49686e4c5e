"""The effect of a rule, before it is stored."""

from drf_spectacular.utils import extend_schema
from rest_framework import viewsets
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from forecasting.api.rules import RuleSerializer
from forecasting.api.scoped import Reference
from forecasting.models import Rule
from forecasting.reports.effect import Effect, effect_json
from forecasting.services import save_rule
from forecasting.services.effects import effect_of_edit
from solver.jobs.effect import LogicEffect
from web.api.views import changed

from .runs.described import described


class TriedRuleSerializer(RuleSerializer):
    replaces = Reference(
        rows=Rule.objects.all(),
        required=False,
        help_text="The stored rule to change. It keeps the keys that are left out.",
    )


class RuleEffectViewSet(viewsets.GenericViewSet):
    serializer_class = TriedRuleSerializer

    @extend_schema(responses={200: described(Effect)})
    def create(self, request: Request) -> Response:
        """Try a new or changed rule. Nothing is stored, and the answer may take ten seconds."""
        serializer = self.get_serializer(data=request.data)
        serializer.is_valid(raise_exception=True)
        values = dict(serializer.validated_data)
        car_line = values["car_line"]
        rule = values.pop("replaces", Rule(car_line=car_line))
        if rule.car_line_id != car_line.pk:
            raise ValidationError({"replaces": "That rule belongs to another car line."})
        effect = effect_of_edit(car_line, lambda: save_rule(changed(rule, values)))
        return Response(effect or effect_json(LogicEffect(None, [], [], [], True), [], []))

"""The change log."""

from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from web.api.fields import Label

from ..models import Change
from ..services.change_log import SUBJECTS, find_changes, with_tallies
from .rules import CarLineRow
from .scoped import ScopedViewSet, SearchQuery


class DifferenceSerializer(serializers.Serializer):
    change = serializers.ChoiceField(("added", "changed", "removed"), source="kind")
    name = serializers.CharField()
    before = serializers.CharField(allow_blank=True)
    after = serializers.CharField(allow_blank=True)


class TallySerializer(serializers.Serializer):
    title = serializers.CharField()
    added = serializers.IntegerField()
    changed = serializers.IntegerField()
    removed = serializers.IntegerField()


class ChangedTableSerializer(TallySerializer):
    rows = DifferenceSerializer(many=True)
    left_out = serializers.IntegerField(help_text="Differences too many to list.")


class ChangeSummarySerializer(CarLineRow):
    summary = serializers.CharField(allow_blank=True)
    created_by = Label(source="author")
    created_at = serializers.DateTimeField()
    version = serializers.IntegerField(source="version_id", allow_null=True)
    tables = TallySerializer(many=True)


class ChangeSerializer(ChangeSummarySerializer):
    tables = ChangedTableSerializer(many=True)


class ChangeQuery(SearchQuery):
    of = serializers.ChoiceField(tuple(SUBJECTS), required=False)
    since = serializers.DateTimeField(required=False, help_text="Such as a run's `created_at`.")


class ChangeViewSet(ScopedViewSet):
    """Who changed what, newest first. Reading one entry also gives its differences."""

    queryset: QuerySet[Any] = Change.objects.all()
    serializer_class = ChangeSerializer
    query_class = ChangeQuery

    def get_serializer_class(self) -> Any:
        return ChangeSummarySerializer if self.action == "list" else self.serializer_class

    def list(self, request: Request) -> Response:
        query, changes = self.query(), self.get_queryset()
        if "car_line_id" in query:
            changes = changes.filter(car_line_id=query["car_line_id"])
        found = find_changes(
            changes, query.get("of", ""), query.get("since"), query.get("search", "")
        )
        page = self.paginate_queryset(with_tallies(found))
        return self.get_paginated_response(self.get_serializer(page, many=True).data)

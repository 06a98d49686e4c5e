"""Car lines and their members."""

from typing import Any

from django.db.models import F, QuerySet
from django.http import HttpResponse
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.serializers import BaseSerializer

from web.api.fields import ListQuery, Strict
from web.api.views import changed, download
from web.downloads import attachment

from .. import members, services
from ..access import OWNER, car_lines_of
from ..files import MODEL_FORMATS
from ..models import NAME_LENGTH, CarLine, Membership, Notation, Role
from .scoped import CAR_LINES, EditableViewSet, Reference


class CarLineSerializer(Strict):
    id = serializers.IntegerField(read_only=True)
    name = serializers.CharField(max_length=NAME_LENGTH)
    description = serializers.CharField(required=False, allow_blank=True)
    notation = serializers.ChoiceField(
        Notation.choices,
        required=False,
        help_text="How + and / are read in formulas that you send.",
    )
    role = serializers.ChoiceField(Role.choices, read_only=True, help_text="Your own.")
    created_at = serializers.DateTimeField(read_only=True)


class CarLineListQuery(ListQuery):
    name = serializers.CharField(required=False)


class ModelFileQuery(Strict):
    format = serializers.ChoiceField(tuple(MODEL_FORMATS), default="xlsx")
    as_of = serializers.CharField(
        default="", help_text="Only the rules of this day. DIMACS and ASR need it for dated rules."
    )
    as_market = serializers.CharField(default="", help_text="Only the rules of this market.")


class CarLineViewSet(EditableViewSet):
    """The car lines you are a member of. Whoever creates one is its owner."""

    queryset = CAR_LINES
    serializer_class = CarLineSerializer
    query_class = CarLineListQuery
    write_role = OWNER

    def get_queryset(self) -> QuerySet[Any]:
        return car_lines_of(self.user).annotate(car_line_id=F("pk"))

    def perform_create(self, serializer: BaseSerializer) -> None:
        car_line = services.create_car_line(owner=self.user, **serializer.validated_data)
        serializer.instance = self.get_queryset().get(pk=car_line.pk)

    def perform_update(self, serializer: BaseSerializer) -> None:
        car_line = changed(serializer.instance, serializer.validated_data)
        services.storable_name(car_line.name, "The car line's name")
        car_line.save(update_fields=list(serializer.validated_data))

    def perform_destroy(self, instance: CarLine) -> None:
        instance.delete()

    @download(ModelFileQuery)
    def download(self, request: Request, pk: str) -> HttpResponse:
        """The options, families and rules as a file that uploads again unchanged."""
        query = self.query()
        asked = query["format"], query["as_of"], query["as_market"]
        name, content = services.model_download(self.get_object(), *asked)
        return attachment(name, query["format"], content)


class MemberSerializer(Strict):
    id = serializers.IntegerField(read_only=True)
    car_line = Reference(rows=CAR_LINES, role=OWNER)
    username = serializers.CharField(source="user", max_length=150)
    role = serializers.ChoiceField(Role.choices)


class MemberViewSet(EditableViewSet):
    """Who may see a car line. Only owners change this, and the last owner cannot leave."""

    queryset = Membership.objects.select_related("user")
    serializer_class = MemberSerializer
    write_role = OWNER

    def store(self, row: Membership, values: dict[str, Any]) -> Membership:
        user = members.account_named(values["user"]) if "user" in values else row.user
        if row.pk and user != row.user:
            raise members.MembershipError(
                "A membership cannot move to another account. Add a new one."
            )
        return members.set_role(row.car_line, user, values.get("role", row.role))

    def perform_destroy(self, instance: Membership) -> None:
        members.remove_member(instance.car_line, instance.user)

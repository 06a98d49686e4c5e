"""A car line, who may see it, and what can be built."""

from django.conf import settings
from django.db import models
from django.urls import reverse

from .ordered import InFileOrder
from .validity import WithValidity

NAME_LENGTH = 200


class Notation(models.TextChoices):
    STANDARD = "standard", "Standard: A & (B | !C)"
    CODE = "code", "Code rules: + binds tighter than /"
    VW = "vw", "VW group: / binds tighter than +"


class CarLine(models.Model):
    """A result records the revisions it was made from, and is out of date once they move on."""

    name = models.CharField(max_length=NAME_LENGTH)
    description = models.TextField(blank=True)
    notation = models.CharField(
        max_length=10,
        choices=Notation,
        default=Notation.STANDARD,
        help_text="How the editors read + and /. Formulas are always stored with & and |.",
    )
    import_notes = models.JSONField(default=dict, blank=True, editable=False)  # sentences by table
    rules_revision = models.PositiveIntegerField(default=0, editable=False)
    parts_revision = models.PositiveIntegerField(default=0, editable=False)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ("name", "id")

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("forecasting:car_line", args=[self.pk])

    def mark_rules_changed(self) -> None:
        self.advance("rules_revision")

    def mark_parts_changed(self) -> None:
        self.advance("parts_revision")

    def lock(self) -> None:
        """Hold off other writers until the transaction ends, and see their changes so far."""
        self.refresh_from_db(
            fields=["rules_revision", "parts_revision"],
            from_queryset=CarLine.objects.select_for_update(),
        )

    def advance(self, revision: str) -> None:
        CarLine.objects.filter(pk=self.pk).update(**{revision: models.F(revision) + 1})
        self.refresh_from_db(fields=[revision])


class Role(models.TextChoices):
    VIEWER = "viewer"
    EDITOR = "editor"
    OWNER = "owner"


class Membership(models.Model):
    car_line = models.ForeignKey(CarLine, models.CASCADE, related_name="memberships")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="memberships")
    role = models.CharField(max_length=10, choices=Role, default=Role.VIEWER)

    class Meta:
        ordering = ("id",)
        constraints = (models.UniqueConstraint(fields=["car_line", "user"], name="one_role_each"),)

    def __str__(self) -> str:
        return f"{self.user}, {self.role} of {self.car_line}"


class Family(InFileOrder):
    car_line = models.ForeignKey(CarLine, models.CASCADE, related_name="families")
    name = models.CharField(max_length=NAME_LENGTH)
    exactly_one = models.BooleanField(default=True, help_text="Otherwise a car has at most one.")

    class Meta(InFileOrder.Meta):
        verbose_name_plural = "families"
        constraints = (models.UniqueConstraint(fields=["car_line", "name"], name="family_name"),)

    def __str__(self) -> str:
        return self.name


class Option(InFileOrder):
    car_line = models.ForeignKey(CarLine, models.CASCADE, related_name="options")
    code = models.CharField(max_length=NAME_LENGTH)
    family = models.ForeignKey(
        Family, models.SET_NULL, related_name="options", null=True, blank=True
    )
    description = models.TextField(blank=True)

    class Meta(InFileOrder.Meta):
        constraints = (models.UniqueConstraint(fields=["car_line", "code"], name="option_code"),)

    def __str__(self) -> str:
        return self.code


class Rule(WithValidity, InFileOrder):
    """Rules may share a name if they never hold together. The services see to that."""

    car_line = models.ForeignKey(CarLine, models.CASCADE, related_name="rules")
    name = models.CharField(max_length=NAME_LENGTH)
    formula = models.TextField()
    description = models.TextField(blank=True)

    class Meta(InFileOrder.Meta):
        pass

    def __str__(self) -> str:
        return self.name


class ForcedOption(models.Model):
    """An option that every car of a market has, or that none has."""

    car_line = models.ForeignKey(CarLine, models.CASCADE, related_name="forced_options")
    market = models.CharField(max_length=NAME_LENGTH, blank=True)
    code = models.CharField(max_length=NAME_LENGTH)
    on = models.BooleanField()

    class Meta:
        ordering = ("id",)
        constraints = (
            models.UniqueConstraint(fields=["car_line", "market", "code"], name="forced_once"),
        )

    def __str__(self) -> str:
        return f"{self.market or 'Market'}: {self.code} {'on' if self.on else 'off'}"

"""The columns that say when and where a rule or a part line holds."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from django.db import models

from solver.engine import ALWAYS, Validity

VALIDITY_FIELDS = ("valid_from", "valid_to", "markets")


def validity_of(first: date | None, last: date | None, markets: Iterable[str]) -> Validity:
    return Validity(first, last, tuple(markets)) if first or last or markets else ALWAYS


def validity_columns(validity: Validity) -> dict[str, Any]:
    return vars(validity) | {"markets": list(validity.markets)}


class WithValidity(models.Model):
    valid_from = models.DateField(null=True, blank=True, help_text="Its first day.")
    valid_to = models.DateField(null=True, blank=True, help_text="Its last day.")
    markets = models.JSONField(
        default=list, blank=True, help_text="A list of names. An empty one means every market."
    )

    class Meta:
        abstract = True

    @property
    def validity(self) -> Validity:
        return validity_of(self.valid_from, self.valid_to, self.markets)

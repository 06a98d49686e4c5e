"""Remembering that a service is silent, so that not every caller has to wait to find out."""

import math
import time
from logging import Logger

from django.conf import settings

_REPEAT_SECONDS = 60


class Outage:
    """A circuit breaker. It logs the cause once a minute, and the recovery."""

    def __init__(self, logger: Logger, service: str) -> None:
        self._logger, self._service = logger, service
        self._noted = self._logged = -math.inf
        self.cause = ""

    @property
    def is_fresh(self) -> bool:
        """Whether the service failed so lately that another try is not worth its wait."""
        return bool(self.cause) and time.monotonic() - self._noted < settings.SERVICE_TIMEOUT

    def note(self, error: Exception) -> None:
        self.cause = f"{self._service} does not answer: {str(error) or type(error).__name__}"
        self._noted = time.monotonic()
        if self._noted - self._logged >= _REPEAT_SECONDS:
            self._logged = self._noted
            self._logger.warning("%s", self.cause)

    def end(self) -> None:
        if self.cause:
            self.cause, self._logged = "", -math.inf
            self._logger.warning("%s answers again.", self._service)

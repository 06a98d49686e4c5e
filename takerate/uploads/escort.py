"""What an import tells whoever carries it out."""

from contextlib import AbstractContextManager

from django.db import transaction


class Escort:
    """Told of each step. A worker's escort shows it, and stops a job that was cancelled."""

    def report(self, step: str, percent: int | None = None) -> None:
        pass

    def writing(self) -> AbstractContextManager[None]:
        return transaction.atomic()


NOBODY = Escort()

"""One spelling for each name that the rows of a table bring in."""

import re
from collections.abc import Collection

from .report import Place, Report, listed


class Spellings:
    """Names that differ only in letter case are one name, spelled as first met."""

    def __init__(self) -> None:
        self._first: dict[str, str] = {}

    def __call__(self, name: str) -> str:
        return self._first.setdefault(name.casefold(), name)

    @property
    def known(self) -> Collection[str]:
        """The names met so far, casefolded."""
        return self._first.keys()

    def warn_of_lookalikes(self, place: Place, report: Report) -> None:
        """Acme and Acme. stay apart, though one of them is likely a slip."""
        by_letters: dict[str, list[str]] = {}
        for key, name in self._first.items():
            by_letters.setdefault(re.sub(r"[\W_]", "", key), []).append(name)
        if pairs := [" and ".join(each[:2]) for each in by_letters.values() if len(each) > 1]:
            report.warn(place, f"These names look alike, but are kept apart: {listed(pairs)}.")

"""What the user may tell a reader that a file does not say itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from .problems import FileError, Problem

ALTERNATIVES = {
    "notation": ("standard", "code", "vw"),
    "unit": ("fraction", "percent", "count"),
    "separator": ("comma", "semicolon", "tab", "bar"),
    "decimal": ("point", "comma"),
    "dates": ("day-first", "month-first"),
    "wide": ("market", "period", "source"),
}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The named fields hold for every file. `choices` holds for one place, and wins.

    A key of `choices` is the `key` of a `Decision`, or the short form `topic:column header`.
    """

    notation: str = "standard"
    unit: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    dates: str | None = None
    wide: str | None = None
    choices: Mapping[str, str] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        problems = [
            Problem(value=str(value), message=f"The {name} must be one of {', '.join(allowed)}.")
            for name, allowed in ALTERNATIVES.items()
            if (value := getattr(self, name)) and value not in allowed
        ]
        if problems:
            raise FileError(problems)

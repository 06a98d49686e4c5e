"""Text that every supported database can store."""

import re
from collections.abc import Sequence

from sheets.records import name_fault
from solver.engine import InputError

from ..models import NAME_LENGTH

_UNSTORABLE = re.compile("[\0\ud800-\udfff]")


def storable(text: str, what: str) -> str:
    if _UNSTORABLE.search(text):
        raise InputError(f"{what} holds a character that is not text.")
    return text


def storable_name(text: str, what: str, *, required: bool = True) -> str:
    if required and not text.strip():
        raise InputError(f"{what} is missing.")
    if len(storable(text, what)) > NAME_LENGTH:
        raise InputError(f"{what} is longer than {NAME_LENGTH} characters: {text[:30]}…")
    if text and (fault := name_fault(text)):
        raise InputError(f"{what}: {fault}")
    return text


def some_of(names: Sequence[str], limit: int = 5) -> str:
    more = f" and {len(names) - limit:,} more" if len(names) > limit else ""
    return ", ".join(names[:limit]) + more

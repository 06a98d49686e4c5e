"""What becomes of an error, so that one fault never loses the other results."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from solver.engine import InputError, LimitReachedError

logger = logging.getLogger(__name__)

FAULT = "Takerate hit a fault of its own"


@dataclass(frozen=True)
class Failure:
    message: str
    is_fault: bool  # of the program, whereas otherwise the problem has no answer


def failure_of(error: Exception, what: str) -> Failure:
    """An expected failure keeps its message. Anything else is a fault, and is logged."""
    is_fault = not isinstance(error, InputError | LimitReachedError)
    if is_fault:
        logger.error("%s is left out.", what, exc_info=error)
    message = f"{FAULT} ({type(error).__name__}: {error})." if is_fault else str(error)
    return Failure(message.replace("\0", ""), is_fault)


@contextmanager
def dispensable(what: str) -> Iterator[None]:
    """For a figure beside a proven result, which is worth keeping without it."""
    try:
        yield
    except Exception as error:
        failure_of(error, what)

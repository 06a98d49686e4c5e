"""What the engine raises. An `InputError` is the user's to mend; a `ProofError` is a fault."""


class InputError(ValueError):
    """The problem as posed has no answer. The message is written for an analyst."""


class FormulaSyntaxError(InputError):
    """`position` counts characters of `text` from 0."""

    def __init__(self, cause: str, text: str, position: int) -> None:
        super().__init__(cause, text, position)
        self.cause, self.text, self.position = cause, text, position

    def __str__(self) -> str:
        before = self.text[max(0, self.position - 30) : self.position]
        after = self.text[self.position : self.position + 30]
        return f"{self.cause} at character {self.position + 1}: {before}▶{after}"


class UnknownOptionError(InputError):
    """A formula or a family names a code that the rule set does not have."""


class NoBuildableCarError(InputError):
    """The rules contradict each other."""

    def __init__(
        self, message: str = "The rules allow no car: they contradict each other."
    ) -> None:
        super().__init__(message)


class LockConflictError(InputError):
    """No mix of buildable cars meets all the locked lines."""


class LimitReachedError(Exception):
    """Time ran out, or the caller stopped the work, before there was any bound to report."""


class ProofError(RuntimeError):
    """An answer failed its independent check, so it is withheld."""

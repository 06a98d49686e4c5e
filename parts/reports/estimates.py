"""How estimates were made, in words."""

from collections.abc import Iterable

_WORDS = {
    "maximum_entropy": "by maximum entropy",
    "sampled": "sampled from likely cars",
    "history": "from past orders, reweighted to the forecast",
}


def how_estimated(methods: Iterable[str | None]) -> str:
    """Such as "sampled from likely cars". Empty if there is no estimate."""
    found = set(methods)
    return " or ".join(words for method, words in _WORDS.items() if method in found)

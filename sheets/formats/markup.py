"""XML as a stream of events in bounded memory."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any
from xml.parsers import expat

from ..problems import UnreadableError

# ("<c", attributes) opens an element, ("", text) is text, and ("/c", None) closes it.
Event = tuple[str, Any]

CHUNK = 2**12  # small, so that events are gone before the garbage collector looks at them
LINE = "#line"

_ROOT = re.compile(
    r"(?:\s++|<\?.*?\?>|<!--.*?-->)*+<(?:!(?i:doctype)\s++)?(?:[\w.-]++:)?([A-Za-z][\w.-]*+)",
    re.DOTALL,
)


def root_element(text: str) -> str | None:
    """The name of the first element, if the text begins like XML or HTML."""
    match = _ROOT.match(text[:100_000])
    return match[1] if match else None


class _Tags(dict[str, str]):
    """The tag of each element name, worked out once."""

    def __init__(self, mark: str) -> None:
        self._mark = mark

    def __missing__(self, name: str) -> str:
        tag = self._mark + name[name.find(":") + 1 :]
        if len(self) < 1000:
            self[name] = tag
        return tag


def xml_events(chunks: Iterable[bytes] | Iterable[str], numbered: bool = False) -> Iterator[Event]:
    """Element names lose their prefix, which differs between the programs that write them.

    With `numbered`, each element has its line among its attributes, under `LINE`.
    """
    return chain.from_iterable(_batches(chunks, numbered))


def _batches(chunks: Iterable[bytes] | Iterable[str], numbered: bool) -> Iterator[list[Event]]:
    batch: list[Event] = []
    add, opening, closing = batch.append, _Tags("<"), _Tags("/")

    def refuse_doctype(*_: object) -> None:
        raise UnreadableError("The file declares a document type (DOCTYPE), which is not read.")

    def start(name: str, attributes: dict[str, Any]) -> None:
        if numbered:
            attributes[LINE] = parser.CurrentLineNumber
        add((opening[name], attributes))

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse_doctype
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda name: add((closing[name], None))
    parser.CharacterDataHandler = lambda text: add(("", text))
    for chunk in chunks:
        parser.Parse(chunk, False)
        yield batch
        batch.clear()
    parser.Parse(b"", True)
    yield batch


def text_events(text: str, numbered: bool = False) -> Iterator[Event]:
    """The events of an XML file that a user can open, so that a fault is worth its line."""
    text = text.lstrip() if text.lstrip().startswith("<?xml") else text
    try:
        yield from xml_events(
            (text[at : at + CHUNK] for at in range(0, len(text), CHUNK)), numbered
        )
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise UnreadableError(f"The XML is faulty in line {error.lineno}: {cause}.") from None


def unprefixed(attributes: dict[str, str]) -> dict[str, str]:
    return {name[name.find(":") + 1 :]: value for name, value in attributes.items()}


def is_true(value: str | None) -> bool:
    return value in ("1", "true", "True", "on")

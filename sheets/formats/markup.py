"""XML as a stream of events in bounded memory."""

import re
from collections.abc import Iterable, Iterator
from typing import Any
from xml.parsers import expat

from ..problems import UnreadableError

# ("<c", attributes) opens an element, ("", text) is text, and ("/c", None) closes it.
Event = tuple[str, Any]

CHUNK = 2**18
LINE = "#line"

_ROOT = re.compile(
    r"(?:\s++|<\?.*?\?>|<!--.*?-->)*+<(?:!(?i:doctype)\s++)?(?:[\w.-]++:)?([A-Za-z][\w.-]*+)",
    re.DOTALL,
)


def root_element(text: str) -> str | None:
    """The name of the first element, if the text begins like XML or HTML."""
    match = _ROOT.match(text[:100_000])
    return match[1] if match else None


def xml_events(chunks: Iterable[bytes] | Iterable[str], numbered: bool = False) -> Iterator[Event]:
    """Element names lose their prefix, which differs between the programs that write them.

    With `numbered`, each element has its line among its attributes, under `LINE`.
    """
    batch: list[Event] = []

    def refuse_doctype(*_: object) -> None:
        raise UnreadableError("The file declares a document type (DOCTYPE), which is not read.")

    def start(name: str, attributes: dict[str, Any]) -> None:
        if numbered:
            attributes[LINE] = parser.CurrentLineNumber
        batch.append(("<" + name[name.find(":") + 1 :], attributes))

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse_doctype
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda name: batch.append(("/" + name[name.find(":") + 1 :], None))
    parser.CharacterDataHandler = lambda text: batch.append(("", text))
    for chunk in chunks:
        parser.Parse(chunk, False)
        yield from batch
        batch.clear()
    parser.Parse(b"", True)
    yield from batch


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

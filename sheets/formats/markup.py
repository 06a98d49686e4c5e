"""The XML inside a workbook, as a stream of events in bounded memory."""

from collections.abc import Iterator
from typing import Any
from xml.parsers import expat
from zipfile import ZipFile

from ..problems import UnreadableError

# ("<c", attributes) opens an element, ("", text) is text, and ("/c", None) closes it.
Event = tuple[str, Any]


def xml_events(archive: ZipFile, member: str) -> Iterator[Event]:
    """Element names lose their prefix, which differs between the programs that write them."""
    batch: list[Event] = []

    def refuse_doctype(*_: object) -> None:
        raise UnreadableError("The workbook holds a document type, which no spreadsheet writes.")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse_doctype
    parser.StartElementHandler = lambda name, attributes: batch.append(
        ("<" + name[name.find(":") + 1 :], attributes)
    )
    parser.EndElementHandler = lambda name: batch.append(("/" + name[name.find(":") + 1 :], None))
    parser.CharacterDataHandler = lambda text: batch.append(("", text))
    with archive.open(member) as stream:
        while True:
            chunk = stream.read(2**18)
            parser.Parse(chunk, not chunk)
            yield from batch
            batch.clear()
            if not chunk:
                return

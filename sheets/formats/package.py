"""The parts of a zipped workbook, found however their names are spelled."""

import posixpath
from collections.abc import Iterable, Iterator
from typing import IO
from urllib.parse import unquote
from zipfile import ZipFile

from ..problems import UnreadableError
from ..report import shown
from .markup import CHUNK, Event, xml_events

Links = dict[str, tuple[str, str]]  # the kind and the path of a part, by its id
SheetEntry = tuple[str, str, bool]  # its name, its id or path, and whether it is hidden


class Package:
    """Part names have no letter case, and some programs write them with backslashes."""

    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self._members = {_key(each.filename): each for each in archive.infolist()}

    def __contains__(self, path: str) -> bool:
        return _key(path) in self._members

    def __iter__(self) -> Iterator[str]:
        return iter(self._members)

    def open(self, path: str) -> IO[bytes]:
        return self._archive.open(self._members[_key(path)])

    def events(self, path: str) -> Iterator[Event]:
        return xml_events(self._chunks(path))

    def links(self, path: str) -> Links:
        """The parts that the part at `path` refers to, as far as they exist."""
        folder, name = posixpath.split(path)
        listing = posixpath.join(folder, "_rels", name + ".rels")
        links = {}
        for tag, data in self.events(listing) if listing in self else ():
            if tag == "<Relationship":
                target = data.get("Target", "").replace("\\", "/")
                for place in (posixpath.join(folder, target), target):
                    if place in self:
                        kind = data.get("Type", "").rsplit("/")[-1].lower()
                        links[data.get("Id", "")] = kind, _key(place)
                        break
        return links

    def main_part(self) -> str | None:
        """The path of an Office file's document."""
        usual = next(
            (each for each in ("xl/workbook.xml", "xl/workbook.bin") if each in self), None
        )
        return dict(self.links("").values()).get("officedocument", usual)

    def companion(self, workbook: str, kind: str) -> str | None:
        """The path of a workbook's styles or shared strings, which some programs do not link."""
        usual = posixpath.join(posixpath.dirname(workbook), kind + posixpath.splitext(workbook)[1])
        path = dict(self.links(workbook).values()).get(kind, usual)
        return path if path in self and self._members[_key(path)].file_size else None

    def worksheets(self, workbook: str, entries: Iterable[SheetEntry]) -> Iterator[SheetEntry]:
        """The entries that hold cells, each with its path in place of its id."""
        links, read = self.links(workbook), set()
        for name, link, hidden in entries:
            if not link and hidden:  # Excel lists old macro modules so
                continue
            if link not in links or links[link] in read:
                raise UnreadableError(
                    f"The workbook is damaged: the cells of sheet {shown(name)} are missing."
                )
            read.add(links[link])
            kind, path = links[link]
            if kind == "worksheet":
                yield name, path, hidden

    def _chunks(self, path: str) -> Iterator[bytes]:
        with self.open(path) as stream:
            yield stream.read(CHUNK).lstrip(b" \t\r\n")
            while chunk := stream.read(CHUNK):
                yield chunk


def _key(path: str) -> str:
    return posixpath.normpath(unquote(path).replace("\\", "/")).lstrip("/").lower()

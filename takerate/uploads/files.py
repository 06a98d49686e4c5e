"""An upload's files, as compressed pieces, so that none takes a long lock or must fit in memory."""

import io
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import IO

from django.db.models import QuerySet

from sheets import FileError, Problem
from storage.rows import delete_in_turns

from .models import FilePiece, Upload, UploadFile

Files = Iterable[tuple[str, bytes | IO[bytes]]]

PIECE_BYTES = 8 * 2**20


def add(upload: Upload, files: Files) -> None:
    """All of them, or none."""
    added = []
    try:
        for name, content in files:
            source = io.BytesIO(content) if isinstance(content, bytes) else content
            size = source.seek(0, io.SEEK_END)
            added.append(UploadFile.objects.create(upload=upload, name=name, size=size))
            source.seek(0)
            for start in range(0, size, PIECE_BYTES):
                packed = zlib.compress(source.read(PIECE_BYTES), 1)  # others can write meanwhile
                FilePiece.objects.create(file=added[-1], start=start, content=packed)
    except BaseException:
        remove(upload.files.filter(pk__in=[each.pk for each in added]))
        raise


def remove(files: QuerySet[UploadFile]) -> None:
    for _ in delete_in_turns(FilePiece.objects.filter(file__in=files, start__gt=0), 4):
        pass
    files.delete()


def content_of(file: UploadFile) -> bytes:
    with opened(file) as stream:
        return stream.read()


@contextmanager
def opened(
    file: UploadFile, on_progress: Callable[[int], None] = lambda percent: None
) -> Iterator[IO[bytes]]:
    pieces = _Pieces(file, on_progress)
    try:
        yield io.BufferedReader(pieces)
    finally:
        if pieces.failure:  # a reader may have taken a cancel or an outage for a damaged file
            raise pieces.failure


class _Pieces(io.RawIOBase):
    def __init__(self, file: UploadFile, on_progress: Callable[[int], None]) -> None:
        self._file, self._on_progress = file, on_progress
        self._at = self._start = self._bytes_read = self._percent = 0
        self._piece = b""
        self.failure: Exception | None = None

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if (at := offset + (0, self._at, self._file.size)[whence]) < 0:
            raise OSError("A position lies before the start of the file.")
        self._at = at
        return at

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        if self._at >= self._file.size:
            return 0
        try:
            if not 0 <= self._at - self._start < len(self._piece):
                self._load()
            chunk = memoryview(self._piece)[self._at - self._start :][: len(buffer)]
            self._count(len(chunk))
        except Exception as error:
            self.failure = error
            raise
        buffer[: len(chunk)] = chunk
        self._at += len(chunk)
        return len(chunk)

    def _load(self) -> None:
        if piece := self._file.pieces.filter(start__lte=self._at).order_by("-start").first():
            self._start, self._piece = piece.start, zlib.decompress(piece.content)
        if not 0 <= self._at - self._start < len(self._piece):
            message = "The file did not arrive whole. Upload it again."
            raise FileError([Problem(message=message, file=self._file.name)])

    def _count(self, size: int) -> None:
        """By the bytes read and not by the position, as an archive is opened at its end."""
        self._bytes_read += size
        if (percent := min(100 * self._bytes_read // self._file.size, 100)) > self._percent:
            self._percent = percent
            self._on_progress(percent)

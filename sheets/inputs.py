"""The files handed to a reader."""

import os
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from .limits import LIMITS, megabytes
from .problems import FileError, Problem

_MARKUP = (".xml", ".htm", ".html", ".mht", ".mhtml")
SUFFIXES = (
    *(".csv", ".tsv", ".tab", ".txt"),
    *(".xlsx", ".xlsm", ".xlsb", ".xltx", ".xls", ".ods", ".fods"),
    *_MARKUP,
    *(".dimacs", ".cnf", ".uvl", ".sxfm", ".oir", ".fcr", ".asr"),
)


@dataclass(frozen=True)
class InputFile:
    """`role` names what to take from the file. Files of one `folder` are read like its sheets."""

    name: str
    content: bytes
    role: str | None = None
    folder: str = ""
    unread: bool = False  # met in a folder or an archive, and kept only to be reported


def too_big() -> str:
    return f"The file is larger than {megabytes(LIMITS.file_bytes)}, the limit."


def is_visible(name: str) -> bool:
    """Lock files and hidden files are not the user's, so they go without a word."""
    path = PurePosixPath(name)
    is_system = path.name.lower() in ("thumbs.db", "desktop.ini") or "__MACOSX" in path.parts
    return not (is_system or path.name.startswith((".", "~$")))


def data_files(names: Collection[str]) -> set[str]:
    """Those files of a folder that are worth opening.

    XML or a web page beside another data file of the same name is a rendering of that file.
    """
    paths = {name: PurePosixPath(name.lower()) for name in names if is_visible(name)}
    paths = {name: path for name, path in paths.items() if path.suffix in SUFFIXES}
    sources = {path.with_suffix("") for path in paths.values() if path.suffix not in _MARKUP}
    return {
        name
        for name, path in paths.items()
        if path.suffix not in _MARKUP or path.with_suffix("") not in sources
    }


def load_path(path: str | os.PathLike[str], role: str | None = None) -> list[InputFile]:
    """A file, or what is directly inside a folder. Only data files are loaded."""
    path = Path(path)
    try:
        if not path.is_dir():
            return [InputFile(path.name, _content(path), role)]
        paths = [each for each in sorted(path.iterdir()) if is_visible(each.name)]
        wanted = data_files([each.name for each in paths if each.is_file()])
        if not 0 < len(wanted) <= LIMITS.files:
            message = f"A folder must hold 1 to {LIMITS.files} data files, not {len(wanted)}."
            raise FileError([Problem(str(path), message=message)])
        return [
            InputFile(each.name, _content(each), role, str(path))
            if each.name in wanted
            else InputFile(each.name, b"", role, str(path), unread=True)
            for each in paths
        ]
    except OSError as error:
        message = f"The file cannot be opened: {error.strerror}."
        raise FileError([Problem(str(error.filename or path), message=message)]) from None


def _content(path: Path) -> bytes:
    with path.open("rb") as file:
        content = file.read(LIMITS.file_bytes + 1)
    if len(content) > LIMITS.file_bytes:
        raise FileError([Problem(str(path), message=too_big())])
    return content

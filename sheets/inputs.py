"""The files handed to a reader."""

import os
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from .limits import LIMITS, megabytes
from .problems import FileError, Problem

_SUFFIXES = frozenset(
    {".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xls", ".ods"}
    | {".dimacs", ".cnf", ".uvl", ".oir", ".fcr", ".asr"}
)


@dataclass(frozen=True)
class InputFile:
    """`role` names what to take from the file. Files of one `folder` are read like its sheets."""

    name: str
    content: bytes
    role: str | None = None
    folder: str = ""


def too_big() -> str:
    return f"The file is larger than {megabytes(LIMITS.file_bytes)}, the limit."


def is_data_file(name: str) -> bool:
    """Whether a file met in a folder is worth opening. Lock files and hidden ones are not."""
    path = PurePosixPath(name)
    return path.suffix.lower() in _SUFFIXES and not path.name.startswith((".", "~$"))


def load_path(path: str | os.PathLike[str], role: str | None = None) -> list[InputFile]:
    """A file, or the data files directly inside a folder."""
    path = Path(path)
    try:
        if not path.is_dir():
            return [InputFile(path.name, _content(path), role)]
        paths = [each for each in sorted(path.iterdir()) if is_data_file(each.name)]
        if not 0 < len(paths) <= LIMITS.files:
            message = f"A folder must hold 1 to {LIMITS.files} data files, not {len(paths)}."
            raise FileError([Problem(str(path), message=message)])
        return [
            InputFile(each.name, _content(each), role, str(path))
            for each in paths
            if each.is_file()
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

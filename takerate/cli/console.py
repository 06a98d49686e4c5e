"""The terminal: progress on standard error, results on standard output, and Ctrl-C."""

import json
import os
import shutil
import signal
import sys
import threading
import time
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from solver.engine.errors import InputError
from solver.engine.warm_up import warm_up

_ROWS_SHOWN = 20


class Console:
    def __init__(self, given: Namespace) -> None:
        self._given = given
        self._live = sys.stderr.isatty()
        self._next_progress = 0.0
        self._latest = ""
        self._line_length = 0
        self.interrupted = threading.Event()
        self.notes: list[dict[str, Any]] = []  # on how the files were read

    @property
    def prints_all(self) -> bool:
        return bool(self._given.all)

    def progress(self, text: str) -> None:
        """One line that rewrites itself on a terminal; in a log, each stage and then a few."""
        same_stage = text.split()[:1] == self._latest.split()[:1]
        too_soon = same_stage and time.monotonic() < self._next_progress
        if self._given.quiet or too_soon or text == self._latest:
            return
        self._latest = text
        if self._live:
            self._rewrite(text[: shutil.get_terminal_size().columns - 1])
        else:
            self._next_progress = time.monotonic() + 2
            print(text, file=sys.stderr, flush=True)

    def warn(self, text: str) -> None:
        self._rewrite("")
        print(text, file=sys.stderr, flush=True)

    @contextmanager
    def solving(self) -> Iterator[Callable[[], bool]]:
        """Gives `should_stop`. The first Ctrl-C asks for the results so far; the second quits."""
        first_use = "Setting up the solver. This takes about a minute, on first use only"
        warm_up(on_slow=lambda: self.progress(first_use))

        def interrupt(*_: object) -> None:
            signal.signal(signal.SIGINT, signal.default_int_handler)
            self.interrupted.set()

        before = signal.signal(signal.SIGINT, interrupt)
        try:
            yield self.interrupted.is_set
        finally:
            signal.signal(signal.SIGINT, before)
            self._rewrite("")
        if self.interrupted.is_set():
            self.warn("Interrupted. These are the results so far.")

    def report(
        self, data: Mapping[str, Any], lines: Iterable[str], spreadsheet: Callable[[str], bytes]
    ) -> None:
        """Print JSON or `lines`, and write the file asked for."""
        as_json = json.dumps({**data, "notes": self.notes}, allow_nan=False)
        self.print([as_json] if self._given.json else lines)
        if path := self._given.output:
            extension = extension_of(path)
            write_file(path, as_json.encode() if extension == "json" else spreadsheet(extension))
            if not self._given.quiet:
                self.warn(f"Wrote {path}")

    def print(self, lines: Iterable[str]) -> None:
        encoding = sys.stdout.encoding or "utf-8"
        try:
            print("\n".join(lines).encode(encoding, "replace").decode(encoding), flush=True)
        except BrokenPipeError:
            # The reader, such as `head`, has seen enough. The exit status still holds.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())

    def table(
        self, header: Sequence[str], rows: Sequence[Sequence[str]], *, whole: bool = False
    ) -> Iterator[str]:
        """Aligned lines. A heading that starts with > is set right; an empty column is left out."""
        shown = rows if whole or self.prints_all else rows[:_ROWS_SHOWN]
        columns = []
        for heading, *cells in zip(header, *shown, strict=True):
            if any(cells):
                texts = [heading.lstrip(">"), *(" ".join(cell.split()) for cell in cells)]
                width = max(map(len, texts))
                pad = str.rjust if heading.startswith(">") else str.ljust
                columns.append([pad(text, width) for text in texts])
        for row in zip(*columns, strict=True):
            yield "  " + "  ".join(row).rstrip()
        if len(shown) < len(rows):
            yield f"  ... and {len(rows) - len(shown):,} more (--all prints them)"

    def _rewrite(self, text: str) -> None:
        if text or self._line_length:
            print(f"\r{text:{self._line_length}}\r", end="", file=sys.stderr, flush=True)
        self._line_length = len(text)


def extension_of(path: Path) -> str:
    return path.suffix.lower().lstrip(".")


def check_target(path: Path, extensions: Sequence[str], inputs: Iterable[Path]) -> None:
    """Refuse an output file before the work is done, rather than after."""
    if extension_of(path) not in extensions:
        raise InputError(f"{path}: the name must end in .{', .'.join(extensions)}.")
    if not path.parent.is_dir() or path.is_dir():
        raise InputError(f"{path} cannot be written: it is a folder, or its folder is missing.")
    if path.exists() and any(each.exists() and path.samefile(each) for each in inputs):
        raise InputError(f"{path} is an input, so it is not overwritten. Choose another name.")


def write_file(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from error


def percent(share: float | None) -> str:
    return "" if share is None else f"{round(share, 4) + 0.0:.2%}"


def number(value: float | None, sign: str = "") -> str:
    return "" if value is None else f"{round(value, 6) + 0.0:{sign}.6f}"


def whole(value: float | None) -> str:
    return "" if value is None else f"{round(value):,}"

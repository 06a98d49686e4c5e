"""The `takerate` command."""

import argparse
import sys
import traceback
from collections.abc import Sequence
from importlib import metadata

from takerate.server import commands as server_commands

from . import arguments, status


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="takerate",
        description="Check and repair take-rate forecasts, and prove the range of every part.",
        epilog="Exit status: 0 done, 1 inconsistent (check), 2 bad input, 3 a limit was hit first.",
    )
    parser.add_argument("--version", action="version", version=f"takerate {_version()}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND", title="commands")
    arguments.add_commands(commands)
    server_commands.add_commands(commands)
    given = parser.parse_args(argv)
    try:
        return given.run(given) or status.DONE
    except KeyboardInterrupt:
        print("\nStopped.", file=sys.stderr)
        return status.LIMIT_REACHED
    except Exception:
        traceback.print_exc()
        return status.FAULT


def _version() -> str:
    try:
        return metadata.version("takerate")
    except metadata.PackageNotFoundError:
        return "(not installed)"

"""The `takerate` command."""

import argparse
from collections.abc import Sequence

from takerate.server import commands as server_commands


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="takerate")
    server_commands.add_commands(parser.add_subparsers(required=True, metavar="COMMAND"))
    arguments = parser.parse_args(argv)
    return arguments.run(arguments) or 0

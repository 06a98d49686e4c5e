"""The commands that work on an installation. Django loads only once one of them runs."""

import argparse
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .errors import ServerError


def add_commands(subparsers: Any) -> None:
    def command(name: str, action: Callable[[argparse.Namespace], None], summary: str) -> Any:
        parser = subparsers.add_parser(name, help=summary, description=summary)
        parser.add_argument("--data", type=Path, metavar="DIR", help="the data folder")
        parser.set_defaults(run=lambda arguments: _run(action, arguments))
        return parser

    serve = command("serve", _serve, "start the web app and its workers")
    serve.add_argument("--demo", action="store_true", help="load the demo car line")
    serve.add_argument("--host", default="127.0.0.1", metavar="H", help="default: %(default)s")
    serve.add_argument(
        "--port", type=_between(0, 65535), default=8000, metavar="P", help="default: %(default)s"
    )
    worker = command("worker", _work, "start more workers, on this or another machine")
    for parser, least in ((serve, 0), (worker, 1)):
        parser.add_argument(
            "--workers",
            type=_between(least, 1024),
            metavar="N",
            help="how many jobs to work on at once (default: one per core)",
        )
    backup = command("backup", _back_up, "copy the whole database to a file, even while serving")
    backup.add_argument("file", type=Path, metavar="FILE")
    restore = command("restore", _restore, "load a backup; stop the server and workers first")
    restore.add_argument("file", type=Path, metavar="FILE")
    for parser, what in ((backup, "an existing FILE"), (restore, "a database that holds data")):
        parser.add_argument("--replace", action="store_true", help=f"overwrite {what}")
    prune = command(
        "prune", _prune, "delete old runs and give their space back, even while serving"
    )
    prune.add_argument(
        "--days",
        type=_between(0, 36500),
        metavar="N",
        help="keep runs for so many days (default: TAKERATE_KEEP_RUNS_DAYS)",
    )
    prune.add_argument("--dry-run", action="store_true", help="only list the runs")
    prune.add_argument(
        "--rewrite",
        action="store_true",
        help="on PostgreSQL, return the space to the disk; runs are unavailable meanwhile",
    )


def _between(least: int, most: int) -> Callable[[str], int]:
    def number(text: str) -> int:
        if not least <= int(text) <= most:
            raise argparse.ArgumentTypeError(f"{text} is not between {least} and {most}")
        return int(text)

    return number


def _run(action: Callable[[argparse.Namespace], None], arguments: argparse.Namespace) -> int:
    from django import db
    from django.core.exceptions import ImproperlyConfigured

    if arguments.data:
        os.environ["TAKERATE_DATA"] = str(arguments.data.expanduser().resolve())
    try:
        action(arguments)
    except db.Error as error:
        print(f"takerate: The database cannot be used: {error}", file=sys.stderr)
        return 2
    except (ServerError, ImproperlyConfigured, OSError) as error:
        print(f"takerate: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0


def _serve(arguments: argparse.Namespace) -> None:
    from .serve import serve

    serve(arguments.host, arguments.port, demo=arguments.demo, workers=arguments.workers)


def _work(arguments: argparse.Namespace) -> None:
    from .serve import work

    work(arguments.workers)


def _prune(arguments: argparse.Namespace) -> None:
    from .startup import set_up_django

    set_up_django()

    from .housekeeping import prune

    print(prune(arguments.days, dry_run=arguments.dry_run, rewrite=arguments.rewrite))


def _back_up(arguments: argparse.Namespace) -> None:
    from .backup import back_up

    back_up(arguments.file, replace=arguments.replace)
    print(f"Backed up to {arguments.file}.")


def _restore(arguments: argparse.Namespace) -> None:
    from .backup import restore

    restore(arguments.file, replace=arguments.replace)
    print(f"Restored {arguments.file}.")

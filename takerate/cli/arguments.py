"""The commands that need no server, and their flags."""

import argparse
import math
import os
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path

Parser = argparse.ArgumentParser

_INPUTS = {
    "model": "options, families and rules: a folder of CSV files, a workbook, or a DIMACS, UVL, "
    "FeatureIDE, SXFM, OIR/FCR or ASR file",
    "forecast": "take rates, as a CSV file or a workbook",
    "parts": "parts and their condition codes, as a CSV file or a workbook",
    "orders": "orders, with a column options or a column for each family",
}


def add_commands(commands: "argparse._SubParsersAction[Parser]") -> None:
    def add(name: str, summary: str, *inputs: str) -> Parser:
        parser = commands.add_parser(name, help=summary, description=f"{summary.capitalize()}.")
        for each in inputs:
            parser.add_argument(each, metavar=each.upper(), type=Path, help=_INPUTS[each])
        parser.set_defaults(run=partial(_run, name))
        return parser

    check = add("check", "check a forecast against the rules, and repair it", "model", "forecast")
    check.add_argument(
        "--space",
        choices=["hull", "cone"],
        help="hull keeps the total volume (default); cone leaves it free",
    )
    check.add_argument(
        "--tolerance", type=_share, help="how far a mix may miss each rate (default 0.0005)"
    )
    check.add_argument(
        "--conflicts",
        type=_count(0),
        default=10,
        metavar="N",
        help="conflicts to find per slice (default 10; 0 also skips the cost as bought)",
    )
    check.add_argument("--compare", action="store_true", help="set the three repairs side by side")
    check.add_argument(
        "--rounded", action="store_true", help="give the repair in steps of 0.1%%, as --output too"
    )

    ranges = add("ranges", "prove the least and most of every part", "model", "forecast", "parts")
    ranges.add_argument("--groups", type=Path, metavar="FILE", help="groups and resources")
    ranges.add_argument(
        "--capacities", type=Path, metavar="FILE", help="say which are safe, at risk or short"
    )
    ranges.add_argument("--suppliers", action="store_true", help="add each supplier's joint range")
    ranges.add_argument("--supplier", metavar="NAME", help="only this supplier's parts and groups")
    ranges.add_argument("--practice", action="store_true", help="compare with today's practice")
    ranges.add_argument("--no-estimate", action="store_true", help="skip the most likely values")
    ranges.add_argument(
        "--wide",
        type=_share,
        default=0.2,
        metavar="SHARE",
        help="flag ranges wider than this share of their minimum (default 20%%)",
    )

    part = add(
        "part", "explain one part's range, and how to narrow it", "model", "forecast", "parts"
    )
    part.add_argument("name", metavar="NAME", help="a part, a group or a supplier")
    part.add_argument("--groups", type=Path, metavar="FILE", help="groups and resources")

    allowed = add(
        "allowed", "find the rates that the rest of a forecast allows", "model", "forecast"
    )
    allowed.add_argument("formulas", metavar="FORMULA", nargs="+", help="an option or a formula")

    audit = add(
        "audit", "count the buildable cars, and find dead options and faulty positions", "model"
    )
    audit.add_argument(
        "--parts", type=Path, metavar="FILE", help="also audit condition codes and positions"
    )

    compare = add("compare", "list the parts that moved between two range results")
    for name in ("before", "after"):
        compare.add_argument(
            name, metavar=name.upper(), type=Path, help="JSON from takerate ranges"
        )
    compare.add_argument(
        "--units", action="store_true", help="compare in units, so that a new volume counts too"
    )

    convert = add("convert", "write a model in another format", "model")
    convert.add_argument(
        "target",
        metavar="OUTPUT",
        type=Path,
        help="FILE.xlsx, .zip (of CSV files), .dimacs or .asr",
    )

    rates = add("rates", "make a first forecast from past orders", "model", "orders")
    for name in ("market", "period"):
        rates.add_argument(
            f"--{name}",
            dest=f"{name}s_of",
            action="append",
            default=[],
            metavar="NAME",
            help=f"only the orders of this {name} (repeatable)",
        )
    rates.add_argument("--for-period", metavar="NAME", help="the period of the forecast")
    rates.add_argument("--as-of", metavar="PERIOD", help="the day or period whose rules to go by")

    orders = add("orders", "plan whole cars that meet a forecast", "model", "forecast")
    orders.add_argument(
        "--seed", type=_count(0), default=0, metavar="N", help="the same one gives the same cars"
    )
    actuals = add(
        "actuals", "hold a forecast against the orders that came", "model", "forecast", "orders"
    )
    for parser in (orders, actuals):
        parser.add_argument("--parts", type=Path, metavar="FILE", help="also give their needs")

    for parser in (ranges, part, rates, orders, actuals):
        _add_order_flags(
            parser, history=parser is not rates, booked=parser in (ranges, part, orders)
        )
    for parser in (check, ranges, part, allowed, orders, actuals):
        _add_repair_flags(parser, error=parser in (ranges, part))
        _add_slice_flags(parser, volumes=parser is not allowed)
    for parser in (check, ranges, part, allowed, audit, orders, actuals):
        _add_solving_flags(parser, parallel=parser in (check, ranges))
    for parser in (check, ranges, part, allowed, audit, compare, rates, orders, actuals):
        _add_output_flags(parser)
    for parser in (check, ranges, part, allowed, audit, convert, rates, orders, actuals):
        _add_reading_flags(parser)
    for parser in (check, ranges, part, allowed, orders, actuals):
        _add_stand_in_flags(parser, "for slices that name none")
    _add_stand_in_flags(convert, "to write, for a format that cannot hold them")


def _run(name: str, given: argparse.Namespace) -> int:
    # The matrices are small: processes use the cores better than BLAS threads do.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Loaded on use, so that --help and the server commands start at once.
    return import_module(f"takerate.cli.{name}").run(given)


def _add_repair_flags(parser: Parser, error: bool) -> None:
    add = parser.add_argument_group("a forecast that is off").add_argument
    add(
        "--repair",
        choices=["nearest", "proportional", "targeted"],
        help="least squares (default), in proportion to each rate, or on few lines",
    )
    if error:
        add(
            "--error", type=_share, metavar="SHARE", help="let each rate be off by this, as in 20%%"
        )


def _add_order_flags(parser: Parser, history: bool, booked: bool) -> None:
    add = parser.add_argument_group("orders").add_argument
    if history:
        add("--history", type=Path, metavar="ORDERS", help="past orders for the estimate")
    if booked:
        add("--booked", type=Path, metavar="ORDERS", help="orders that are fixed cars of a slice")
    add(
        "--misfits",
        choices=["leave", "move"],
        default="leave",
        help="orders that break a rule: leave them out (default), or move each to the nearest car",
    )


def _add_slice_flags(parser: Parser, volumes: bool) -> None:
    add = parser.add_argument_group("markets and periods").add_argument
    add("--market", action="append", metavar="NAME", help="only this market (repeatable)")
    add("--period", action="append", metavar="NAME", help="only this period (repeatable)")
    add("--markets", type=Path, metavar="FILE", help="options that each market forces on or off")
    if volumes:
        add("--volumes", type=Path, metavar="FILE", help="cars per market and period")
        add("--volume", type=_amount, metavar="CARS", help="one volume for every slice")


def _add_stand_in_flags(parser: Parser, purpose: str) -> None:
    add = parser.add_argument_group("lines that are dated or per market").add_argument
    add("--as-of", metavar="PERIOD", help=f"the day or period {purpose}")
    add("--as-market", metavar="NAME", help=f"the market {purpose}")


def _add_solving_flags(parser: Parser, parallel: bool) -> None:
    add = parser.add_argument_group("solving").add_argument
    add("--oracle", choices=["auto", "compiled", "search", "milp"], help="default: auto")
    add("--milp-solver", choices=["highs", "cbc", "gurobi", "cplex"], help="default: highs")
    add("--time-limit", type=_amount, metavar="SECONDS", help="then report the bounds reached")
    add("--gap", type=_amount, metavar="G", help="stop at this absolute gap (default 1e-6)")
    if parallel:
        add("--jobs", type=_count(1), metavar="N", help="processes to use (default: every core)")


def _add_output_flags(parser: Parser) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print JSON instead of tables")
    add("--output", type=Path, metavar="FILE", help="also write FILE.xlsx, .csv or .json")
    add("--all", action="store_true", help="print every row, not only the first of long tables")
    add("--quiet", action="store_true", help="print no progress")


def _add_reading_flags(parser: Parser) -> None:
    add = parser.add_argument_group("reading (worked out from the files unless given)").add_argument
    add(
        "--notation",
        choices=["standard", "code", "vw"],
        help="code: + and, / or, - not; vw: the same, but / binds tighter than +",
    )
    add(
        "--unit",
        choices=["percent", "fraction", "count"],
        help="of rates without a percent sign; count: numbers of cars",
    )
    add("--encoding", metavar="NAME", help="of text files, such as cp1250")
    add("--separator", choices=["comma", "semicolon", "tab", "bar"])
    add("--decimal", choices=["point", "comma"])
    add("--dates", choices=["day-first", "month-first"])
    add("--wide-columns", choices=["market", "period", "source"], help="of a wide forecast")
    add(
        "--choose",
        action="append",
        type=_choice,
        metavar="KEY=VALUE",
        help="overrule one decision, such as unit:rate=percent (repeatable)",
    )


def _amount(text: str) -> float:
    try:
        if 0 <= float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number of zero or more")


def _share(text: str) -> float:
    return _amount(text[:-1]) / 100 if text.endswith("%") else _amount(text)


def _count(least: int) -> Callable[[str], int]:
    def read(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of {least} or more")
        return int(text)

    return read


def _choice(text: str) -> tuple[str, str]:
    key, _, value = text.rpartition("=")
    if not key:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form KEY=VALUE")
    return key, value

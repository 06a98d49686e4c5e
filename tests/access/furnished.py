"""A car line that holds one of everything, and whose every name the caller chooses."""

import csv
import io

from forecasting import services as forecasting
from orders import services as orders
from parts import services as parts
from solver.engine import Formula
from solver.engine.model.formula import quote_code
from takerate.accounts.models import ApiToken
from takerate.uploads import pending
from takerate.uploads.importing import import_files
from takerate.uploads.models import Upload


def _files(name):
    engine, wheel, tow = codes = [name(f"option{number}") for number in (1, 2, 3)]
    spelled = [quote_code(code) for code in codes]
    about = name("description")
    tables = {
        "options": [
            ("option", "family", "description"),
            *((code, name("family") if code == engine else "", about) for code in codes),
        ],
        "families": [("family", "type"), (name("family"), "L")],
        "rules": [
            ("id", "rule", "description"),
            (name("rule"), f"{spelled[0]} => {spelled[1]}", about),
        ],
        "forecast": [
            ("option", "rate", "market", "period", "source"),
            *(
                (code, rate + shift, name(f"market{market}"), name(f"period{period}"), name(source))
                for market in (1, 2)
                for period in (1, 2)
                for source, shift in (("source1", 0), ("source2", 0.125))
                for code, rate in ((engine, 0.5), (wheel, 0.25), (tow, 0.5))
            ),
        ],
        "volumes": [
            ("market", "period", "volume"),
            *((name(f"market{m}"), name(f"period{p}"), 1000) for m in (1, 2) for p in (1, 2)),
        ],
        "markets": [("market", "option", "forced"), (name("market2"), tow, "on")],
        "parts": [
            ("part", "condition", "quantity", "description", "supplier"),
            (name("part1"), f"{spelled[0]} & {spelled[2]}", 1, about, name("supplier")),
            (name("part2"), f"{spelled[0]} & !{spelled[1]}", 1, about, name("supplier")),
        ],
        "groups": [("group", "part"), (name("group"), name("part1"))],
        "capacities": [("part", "period", "capacity"), (name("part1"), name("period1"), 1)],
    }
    for table, rows in tables.items():
        yield f"{table}.csv", _as_csv(rows)


def _as_csv(rows):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode()


def furnish(owner, name, finish_runs):
    """`name(kind)` names things. Returns the id of one of each kind, as URLs spell the kind."""
    files = list(_files(name))
    imported = import_files(owner, files, name=name("car line"), forecast_name=name("forecast"))
    car_line, version = imported.car_line, imported.version
    check = forecasting.start_check(version, owner)
    audit = forecasting.start_audit(car_line, owner)
    forecasting.ask_allowed_range(version, 0, Formula.option(name("option2")), owner)
    sold = _as_csv([["options"], *([quote_code(name(kind))] for kind in ("option2", "code"))])
    place = {"market": name("market1"), "period": name("period1")}
    (order_set,) = orders.import_orders(car_line, name("file"), io.BytesIO(sold), **place)
    plan, review = (
        orders.start_plan(version, owner, position=0),
        orders.start_review(version, owner),
    )
    range_run = parts.start_ranges(version, owner, practice=True)
    finish_runs()
    row = range_run.run.rows.first()
    parts.start_study(range_run, row, owner)
    parts.start_ranges(forecasting.accept_repair(check, owner, [0]), owner)
    finish_runs()
    upload = Upload(user=owner, car_line=car_line, forecast_name=name("upload"))
    pending.receive(upload, files)
    ApiToken.issue(owner, name("token")[:100])
    objects = {
        "car_line": car_line,
        "membership": car_line.memberships.get(),
        "option": car_line.options.first(),
        "family": car_line.families.get(),
        "rule": car_line.rules.get(),
        "forced_option": car_line.forced_options.get(),
        "forecast": version.forecast,
        "version": version,
        "change": car_line.changes.last(),
        "check": check,
        "audit": audit,
        "part": car_line.parts.first(),
        "group": car_line.groups.get(),
        "capacity": car_line.capacities.get(),
        "range_run": range_run,
        "run": range_run.run,
        "row": row,
        "order_set": order_set,
        "plan": plan,
        "review": review,
        "upload": upload,
        "token": owner.api_tokens.first(),
        "user": owner,
    }
    return {kind: each.pk for kind, each in objects.items()}

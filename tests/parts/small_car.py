"""A car small enough to work out by hand: A, B and C are free, and D needs A."""

import csv
import html
import io
import re

from django.urls import reverse

from forecasting.services import create_car_line, create_forecast, store_rule_set
from parts import services
from solver.engine import (
    ConditionCode,
    ForecastLine,
    Group,
    Part,
    Rule,
    RuleSet,
    Slice,
    parse_formula,
)
from tests.support.work import work_off


def part(name, *codes, **details):
    conditions = (ConditionCode(parse_formula(text), quantity) for text, quantity in codes)
    return Part(name, tuple(conditions), **details)


def rates(market=None, period=None, volume=None, **by_code):
    lines = tuple(ForecastLine(parse_formula(code), rate) for code, rate in by_code.items())
    return Slice(lines, market, period, volume)


RULES = RuleSet(("A", "B", "C", "D"), rules=(Rule("R1", parse_formula("D => A")),))
PARTS = (
    part("BOTH", ("A & B", 1), description="Écrou", supplier="Acme"),  # 0.1 to 0.5
    part("ONLY", ("A & !B", 1), supplier="Acme"),  # 0.1 to 0.5, and 0.6 together with BOTH
    part("BOLT", ("true", 4), ("C", 2), supplier="Nuts & Co"),  # 4.6
    part("TRIO", ("A & B & C", 1)),  # 0 to 0.3
)
GROUPS = (Group("Press", (("BOTH", 2.0), ("ONLY", 1.0))),)  # 0.7 to 1.1; one by one 0.3 to 1.5
GOOD = {"A": 0.6, "B": 0.5, "C": 0.3, "D": 0.2}
BAD = GOOD | {"D": 0.8}  # repaired to A = D = 0.7


def make_version(user, slices=None, parts=PARTS, groups=GROUPS, rules=RULES, name="Small car"):
    car_line = create_car_line(name, user)
    store_rule_set(car_line, rules)
    services.store_parts(car_line, parts, groups)
    return create_forecast(car_line, "Plan", slices or [rates(**GOOD)], user)


def solved(version, *arguments, **options):
    range_run = services.start_ranges(version, version.created_by, *arguments, **options)
    work_off()
    range_run.run.refresh_from_db()
    return range_run


def url(route, owner, *ids):
    """`owner` is a car line, or a range run."""
    first = [owner.car_line_id, owner.pk] if hasattr(owner, "car_line_id") else [owner.pk]
    return reverse(f"parts:{route}", args=[*first, *ids])


def csv_rows(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def table_text(response, card):
    """The body cells of the tables in the element with this id, as lists of text."""
    page = response.content.decode()
    inside = page[page.index(f'id="{card}"') :].split("</section>")[0]
    return [
        [
            " ".join(html.unescape(re.sub(r"<[^>]*>", " ", cell)).split())
            for cell in re.findall(r"<t[hd]\b[^>]*>(.*?)</t[hd]>", row, re.S)
        ]
        for body in re.findall(r"<tbody>(.*?)</tbody>", inside, re.S)
        for row in re.findall(r"<tr\b.*?</tr>", body, re.S)
    ]

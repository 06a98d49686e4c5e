"""A small car line in its first planning month, whose ranges follow from simple arithmetic."""

import html
import re

import pytest
from django.contrib.auth.models import User

from forecasting.services import load_slices
from forecasting.services.diffs import line_text
from takerate.uploads.importing import import_files

MODEL = {
    "options.csv": "option,family\nENG1,Engine\nENG2,Engine\nTOW,\nSUN,\nRAIL,\n",
    "families.csv": "family,type\nEngine,E\n",
    "rules.csv": "id,rule\nR1,TOW => ENG1\n",
}
PARTS = {
    "parts.csv": "part,condition,quantity\nHITCH,TOW,1\nCOOLER,TOW & SUN,1\nBAR,RAIL,2\n",
    "groups.csv": "group,part\nSteel,HITCH\nSteel,BAR\n",
}
RATES = {"ENG1": 60, "ENG2": 40, "TOW": 30, "SUN": 80, "RAIL": 10}


def plan(*places, **rates):
    """A forecast table for places such as "DE 2027-01". A rate of None leaves its line out."""
    rows = [
        f"{place.replace(' ', ',')},{code},{rate}%"
        for place in places
        for code, rate in (RATES | rates).items()
        if rate is not None
    ]
    return "\n".join(["market,period,option,rate", *rows, ""])


JANUARY = {
    "plan.csv": plan("DE 2027-01", "FR 2027-01"),
    "volumes.csv": "market,period,volume\nDE,2027-01,1000\nFR,2027-01,500\n",
}


def upload(user, files, **where):
    return import_files(user, [(name, text.encode()) for name, text in files.items()], **where)


def stored(version):
    """Each slice's lines in words, by its place."""
    return {
        f"{each.market} {each.period}": {line.label: line_text(line) for line in each.lines}
        for each in load_slices(version)
    }


def words(response):
    assert response.status_code == 200
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", response.text)).split())


@pytest.fixture
def ana(db, client):
    user = User.objects.create_user("ana")
    client.force_login(user)
    return user


@pytest.fixture
def january(ana):
    return upload(ana, MODEL | PARTS | JANUARY, name="Hatch", forecast_name="Plan").version


@pytest.fixture
def car_line(january):
    return january.car_line

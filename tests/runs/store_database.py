"""Writes this version's database into tests/runs/stored: `python -m tests.runs.store_database`.

Do so just before a release. It holds a whole job, with rows in every table that Takerate keeps.
"""

import gzip
import io
import os
import tempfile
import tomllib
from pathlib import Path

from tests.runs.stored_databases import FOLDER, PASSWORD, SUFFIX
from tests.runs.tucson import RIGHT, WRONG, as_files, numbered_parts
from tests.support.server import ROOT

GROUPS = {"groups.csv": "group,part,usage\nBoth,P0,1\nBoth,P1,2\n"}
# These rows soon expire.
PASSING = {"SignInAttempt", "Message", "Upload", "UploadFile", "FilePiece"}


def do_a_whole_job():
    from django.apps import apps
    from django.contrib.auth.models import User

    from forecasting import services as forecasts
    from orders import services as orders
    from parts import services as parts
    from parts.models import Capacity
    from solver.engine import parse_formula
    from takerate.accounts.models import ApiToken
    from takerate.uploads.importing import import_files
    from tests.support.work import work_off

    def upload(files, **where):
        return import_files(user, [(name, text.encode()) for name, text in files.items()], **where)

    user = User.objects.create_user("analyst", password=PASSWORD)
    ApiToken.issue(user, "script")
    wrong = upload(as_files(WRONG, numbered_parts(3)) | GROUPS, name="Tucson")
    car_line = wrong.car_line
    forecasts.store_forced_options(car_line, {"UK": {"ROOF": True}})
    right = upload({"forecast.csv": as_files(RIGHT, ())["forecast.csv"]}, car_line=car_line)

    check = forecasts.start_check(wrong.version, user)
    forecasts.start_audit(car_line, user)
    forecasts.ask_allowed_range(right.version, 0, parse_formula("WHL1 & ROOF"), user)
    parts.save_capacity(
        Capacity(car_line=car_line, name=car_line.parts.first().name, units=100), user
    )
    ranges = parts.start_ranges(right.version, user, practice=True)
    work_off()
    check.refresh_from_db()
    forecasts.accept_repair(check, user)
    row = ranges.run.rows.first()
    study = parts.start_study(ranges, row, user)
    work_off()
    suggestion = study.run.slices.get().detail.suggestions[0]
    parts.narrow(ranges, row, suggestion.formula, suggestion.allowed.max, user)
    work_off()
    for kind, count in (("sold", 50), ("booked", 5)):
        cars = f"count,options\n{count},ENG1 TRN1 WHL1\n{count},ENG2 TRN2 WHL2\n1,ENG3\n"
        orders.import_orders(car_line, f"{kind}.csv", io.BytesIO(cars.encode()), kind=kind)
    orders.start_plan(right.version, user, volume=100, history=True, booked=True)
    orders.start_review(right.version, user)
    work_off()
    forecasts.start_check(right.version, user)  # left waiting, for the next version to carry out

    own = [model for model in apps.get_models() if not model.__module__.startswith("django.")]
    empty = {model.__name__ for model in own if not model.objects.exists()} - PASSING
    assert not empty, f"Add rows to {empty}."


def main():
    from takerate.server.backup import back_up
    from takerate.server.startup import migrate, set_up_django

    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(TAKERATE_DATA=folder, DATABASE_URL="", CELERY_BROKER_URL="")
        set_up_django()
        migrate()
        do_a_whole_job()
        backup = Path(folder, "backup")
        back_up(backup, replace=False)
        FOLDER.mkdir(exist_ok=True)
        (FOLDER / f"{version}{SUFFIX}").write_bytes(gzip.compress(backup.read_bytes(), mtime=0))


if __name__ == "__main__":
    main()

import json
import math

import plotly.graph_objects as go
import pytest

from solver.charts import MOST_POINTS, check_chart, part_chart
from solver.engine import Step
from solver.models import Iteration, Run
from solver.runs import start_check, start_ranges
from tests.runs.tucson import RIGHT, RULES, WRONG, numbered_parts
from tests.support.work import work_off

pytestmark = pytest.mark.django_db


def series(figure):
    json.dumps(figure, allow_nan=False)
    return {trace.name: list(trace.y) for trace in go.Figure(figure).data}


def slice_with(*bounds):
    only = start_check(RULES, [WRONG]).slices.get()
    Iteration.objects.bulk_create(
        Iteration(slice=only, iteration=at, seconds=at / 10, lower=lower, upper=upper)
        for at, (lower, upper) in enumerate(bounds, 1)
    )
    return only


def test_the_check_chart_in_each_of_its_forms():
    only = slice_with((0, None), (1, 4), (3, 3))
    assert series(check_chart(only)) == {
        "Upper bound": [None, 4, 3],
        "Lower bound": [0, 1, 3],
        "Gap": [None, 3, 0],
    }
    figure = check_chart(only, by="time", log=True, normalised=True)
    assert series(figure)["Gap"] == [None, 3 / math.sqrt(6), None]
    assert (figure["data"][0]["x"], figure["layout"]["yaxis"]["type"]) == ([0.1, 0.2, 0.3], "log")


def test_a_long_chart_is_thinned_and_keeps_its_ends():
    x = check_chart(slice_with(*[(0, 1)] * 2000))["data"][0]["x"]
    assert (len(x), x[0], x[-1]) == (MOST_POINTS, 1, 2000)


def test_the_part_chart_tells_reached_from_proven():
    assert series(part_chart([Step(1, 0, 0.1, 0.2)], [Step(1, 0, 0.7, math.inf)])) == {
        "Min, proven bound": [0.1],
        "Min, reached": [0.2],
        "Max, reached": [0.7],
        "Max, proven bound": [None],
    }
    longer = [Step(1, 0, 0.5, 0.9), Step(7, 2, 0.8, 0.8)]
    lines = part_chart([Step(1, 0, 0.1, 0.1)], longer)["data"]
    assert [(each["x"], each["y"]) for each in lines[2:]] == [([1, 7], [0.1, 0.1])] * 2
    assert part_chart((), ())["data"] == []


def test_the_admin_reads_cancels_and_deletes_but_never_edits(admin_client):
    run = start_ranges(RULES, [RIGHT], numbered_parts(3))
    work_off(limit=2)
    only = run.slices.get()
    for row in (run, only, only.iterations.first(), run.rows.first(), run.jobs.first()):
        pages = f"/admin/solver/{row._meta.model_name}/"
        assert admin_client.get(pages).status_code == 200
        assert admin_client.get(f"{pages}{row.pk}/change/").status_code == 200
        assert admin_client.post(f"{pages}{row.pk}/change/").status_code == 403
    assert admin_client.get(f"/admin/solver/runslice/{only.pk}/delete/").status_code == 403

    admin_client.post("/admin/solver/run/", {"action": "cancel_runs", "_selected_action": run.pk})
    assert Run.objects.get().status == "cancelled"
    admin_client.post(f"/admin/solver/run/{run.pk}/delete/", {"post": "yes"})
    assert not Run.objects.exists()

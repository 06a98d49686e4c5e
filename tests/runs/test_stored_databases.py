import html
import re
from urllib.parse import urljoin, urlsplit

import pytest
from django.apps import apps
from django.contrib.auth import authenticate
from django.test import Client

from solver.models import Run
from solver.packing import Packed
from takerate.server.startup import migrate
from tests.runs.stored_databases import PASSWORD, STORED, unpacked
from tests.runs.tucson import DISTANCE, assert_true_ranges
from tests.support.server import environment, run_python
from tests.support.work import work_off


@pytest.mark.parametrize("stored", STORED, ids=lambda path: path.name)
def test_the_database_of_an_earlier_release_opens_whole(stored, tmp_path):
    unpacked(stored, tmp_path)
    code = f"import {__name__} as test; test.open_whole()"
    run_python(code, environment(TAKERATE_DATA=str(tmp_path)))


def open_whole():
    """Runs in a process of its own, in which the stored database is the only one."""
    migrate()
    for model in apps.get_models():
        packed = [name for name, value in vars(model).items() if isinstance(value, Packed)]
        for row in model.objects.all():
            assert str(row)
            for name in packed:
                getattr(row, name)

    assert work_off() == 1
    assert set(Run.objects.values_list("status", flat=True)) == {"done"}

    client = Client(SERVER_NAME="localhost")
    client.force_login(authenticate(username="analyst", password=PASSWORD))
    results = {}
    for run in Run.objects.order_by("id"):
        response = client.get(f"/api/v1/runs/{run.pk}/result/")
        assert response.status_code == 200, run
        results.setdefault(run.kind, response.json())
    assert results["check"]["slices"][0]["distance"] == pytest.approx(DISTANCE, abs=1e-6)
    assert results["check"]["slices"][0]["conflicts"]
    assert results["audit"]["configurations"] == "4"
    assert (results["allowed"]["min"], results["allowed"]["max"]) == pytest.approx((0.3, 0.6))
    assert results["part"]["at_min"]["mix"]
    assert_true_ranges(results["ranges"], 3)
    assert len(pages_reached(client)) > 30


def pages_reached(client):
    """Follow every link from the start page, once for each path."""
    seen, waiting = {"/"}, ["/"]
    while waiting:
        address = waiting.pop()
        response = client.get(address, follow=True)
        assert response.status_code == 200, address
        if response["Content-Type"].startswith("text/html"):
            for link in re.findall(r'<a [^>]*href="([/?][^"]*)"', response.text):
                target = urljoin(address, html.unescape(link))
                if (path := urlsplit(target).path) not in seen:
                    seen.add(path)
                    waiting.append(target)
    return seen

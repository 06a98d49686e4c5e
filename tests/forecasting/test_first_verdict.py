"""A verdict is shown as soon as it is proven, while the repair is still being looked for."""

from forecasting.models import Check
from solver import engine, runs
from solver.work import base
from tests.api.conftest import FILES, api
from tests.cli.conftest import takerate
from tests.support.work import work_off

__all__ = ["api", "takerate"]

TWO = {"forecast.csv": "market,option,rate\nDE,ENG1,60%\nDE,WHL1,30%\nFR,ENG1,10%\n"}


def test_the_pages_and_the_api_have_it_and_a_cancel_keeps_it(api, client, monkeypatch):
    client.force_login(api.user)
    api.post("runs/", kind="check", version=api.upload(FILES | TWO, name="Hatch")["version"])
    check, real, seen = Check.objects.get(), engine.check_forecast, {}
    path = f"runs/{check.run_id}/"

    def look_and_cancel(*given, on_verdict, **options):
        def look(verdict):
            on_verdict(verdict)
            seen["slice"] = api.get(path)["slices"][0]
            seen["page"] = client.get(check.slice_url(0)).text
            seen["map"] = client.get(check.get_absolute_url()).text
            runs.cancel(check.run)

        return real(*given, on_verdict=look, **options)

    monkeypatch.setattr(base, "SAVE_EVERY", 0)
    monkeypatch.setattr(engine, "check_forecast", look_and_cancel)
    work_off()
    shown = [seen["slice"][key] for key in ("status", "verdict", "distance")]
    assert shown == ["running", "inconsistent", None]
    assert "This forecast cannot be built. The search for the repair goes on." in seen["page"]
    assert "Accept the repair" not in seen["page"]
    assert "badge inconsistent" in seen["map"]
    kept = api.get(path + "result/")["slices"][0]
    assert (kept["verdict"], kept["finished"], kept["mix"]) == ("inconsistent", False, [])


def test_the_terminal_has_it(takerate):
    done = takerate("check m m", {f"m/{name}": text for name, text in FILES.items()})
    assert "The forecast is inconsistent. Finding the nearest repair" in done.err
